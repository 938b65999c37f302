package speech

import (
	"encoding/binary"
	"errors"
)

var errNotWAV = errors.New("the output is not 16-bit PCM WAV audio")

// readWAV returns the first channel. The length of the data is a placeholder
// when the output is a pipe, and then the samples run to the end.
func readWAV(wav []byte) (samples []float32, rate int, err error) {
	const pcm, extensible = 1, 0xfffe
	le := binary.LittleEndian
	if len(wav) < 12 || string(wav[:4]) != "RIFF" || string(wav[8:12]) != "WAVE" {
		return nil, 0, errNotWAV
	}
	var stride int
	for rest := wav[12:]; len(rest) > 8; {
		name, body := string(rest[:4]), rest[8:]
		size := int(min(int64(le.Uint32(rest[4:])), int64(len(body))))
		switch {
		case name == "fmt " && size >= 16:
			if format := le.Uint16(body); format != pcm && format != extensible || le.Uint16(body[14:]) != 16 {
				return nil, 0, errNotWAV
			}
			stride, rate = 2*int(le.Uint16(body[2:])), int(le.Uint32(body[4:]))
		case name == "data" && stride > 0 && rate >= Rate:
			if size > 0 {
				body = body[:size]
			}
			samples = make([]float32, len(body)/stride)
			for i := range samples {
				samples[i] = float32(int16(le.Uint16(body[i*stride:])))
			}
			return samples, rate, nil
		}
		rest = body[min(size+size%2, len(body)):]
	}
	return nil, 0, errNotWAV
}
