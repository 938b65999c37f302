// Package dc09 receives Contact ID from alarm panels over SIA DC-09, on TCP and UDP.
package dc09

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strconv"
)

// maxFrame is well above what a panel sends.
const maxFrame = 2048

// checksum is CRC-16/ARC.
func checksum(body []byte) (crc uint16) {
	for _, b := range body {
		crc ^= uint16(b)
		for range 8 {
			crc = crc>>1 ^ 0xA001*(crc&1)
		}
	}
	return crc
}

func frame(body string) []byte {
	return fmt.Appendf(nil, "\n%04X%04X%s\r", checksum([]byte(body)), len(body), body)
}

// splitFrames is a [bufio.SplitFunc] for what is between each LF and CR. A binary checksum may itself hold either.
func splitFrames(stream []byte, _ bool) (advance int, inside []byte, _ error) {
	start := bytes.IndexByte(stream, '\n') + 1
	if start == 0 {
		return len(stream), nil, nil
	}
	end := bytes.IndexByte(stream[min(start+2, len(stream)):], '\r')
	if end < 0 {
		return start - 1, nil, nil
	}
	end += start + 2
	return end + 1, stream[start:end], nil
}

// unframe returns the body, if its checksum and length are right. Some panels write the one in binary, or the other in decimal.
func unframe(inside []byte) (string, bool) {
	for _, width := range []int{4, 2} {
		if len(inside) <= width+4 {
			continue
		}
		crc, length, body := inside[:width], string(inside[width:width+4]), inside[width+4:]
		given, err := strconv.ParseUint(string(crc), 16, 16)
		if width == 2 {
			given, err = uint64(binary.BigEndian.Uint16(crc)), nil
		}
		inHex, _ := strconv.ParseUint(length, 16, 16)
		inDecimal, _ := strconv.ParseUint(length, 10, 16)
		if size := uint64(len(body)); err == nil && given == uint64(checksum(body)) && (inHex == size || inDecimal == size) {
			return string(body), true
		}
	}
	return "", false
}
