package pager

import "strings"

// TAP's control characters.
const (
	stx = "\x02"
	etx = "\x03"
	eot = "\x04"
	ack = "\x06"
	cr  = "\r"
	nak = "\x15"
	etb = "\x17"
	esc = "\x1b"
	rs  = "\x1e"
	us  = "\x1f"
)

// blockRoom is how many characters of fields a block holds.
const blockRoom = 250

// blocks frames one transaction. A block's last character says whether it ends the transaction, a field or neither.
func blocks(fields ...string) (all []string) {
	for rest := strings.Join(fields, cr) + cr; rest != ""; {
		n := min(len(rest), blockRoom)
		part, end := rest[:n], us
		if rest = rest[n:]; rest == "" {
			end = etx
		} else if strings.HasSuffix(part, cr) {
			end = etb
		}
		block := stx + part + end
		all = append(all, block+checksum(block)+cr)
	}
	return all
}

// checksum is the low 12 bits of the sum, as three characters from 0 to ?.
func checksum(block string) string {
	sum := 0
	for _, b := range []byte(block) {
		sum += int(b)
	}
	return string([]byte{'0' + byte(sum>>8&15), '0' + byte(sum>>4&15), '0' + byte(sum&15)})
}
