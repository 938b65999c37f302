package breadcrumb

import (
	"hash/crc32"
	"slices"
	"time"
)

const (
	maxTokens = 5
	// receiptGap gathers the receipts for a run of texts into few packets. The first is never held.
	receiptGap = time.Second
)

// token stands for a text or an order that has arrived, or for an order that the wearer has confirmed.
type token uint32

func (k parcelKey) token(confirmed bool) token {
	return token(crc32.ChecksumIEEE(append(wire.AppendUint64(nil, uint64(k)), bit(confirmed))))
}

// receipt says what is stored at its sender.
type receipt []token

func (p receipt) encode() (kind byte, data []byte) {
	for _, t := range p {
		data = wire.AppendUint32(data, uint32(t))
	}
	return kindReceipt, data
}

func parseReceipt(b []byte) payload {
	if len(b)%4 != 0 {
		return nil
	}
	var p receipt
	for t := range slices.Chunk(b, 4) {
		p = append(p, token(wire.Uint32(t)))
	}
	return p
}

// receipts are those owed to one node for its texts.
type receipts struct {
	owed   receipt
	nextAt time.Duration
}

func (r *receipts) owe(key parcelKey) {
	if t := key.token(false); !slices.Contains(r.owed, t) {
		r.owed = append(r.owed, t)
	}
}

func (r *receipts) due(now time.Duration) []receipt {
	if len(r.owed) == 0 || now < r.nextAt && len(r.owed) < maxTokens {
		return nil
	}
	owed := r.owed
	r.owed, r.nextAt = nil, now+receiptGap
	return slices.Collect(slices.Chunk(owed, maxTokens))
}
