package roads

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"google.golang.org/protobuf/encoding/protowire"
)

// The PBF format's own limits, in bytes.
const (
	longestBlobHeader = 64 << 10
	longestBlob       = 32 << 20
)

// fullBlock is how many elements the usual writers put in a block before they begin another.
const fullBlock = 8000

var errDamaged = errors.New("the map is damaged")

// pbfReader reads the format of https://wiki.openstreetmap.org/wiki/PBF_Format. Numbers in switches are its field numbers.
type pbfReader struct {
	*extract
	wire
	in            io.Reader
	packed, plain bytes.Buffer
	block
}

func (e *extract) readPBF(in io.Reader) error {
	p := pbfReader{extract: e, in: in}
	for number := 1; ; number++ {
		err := p.next()
		switch {
		// The format has no end mark. But relations come last, and a file rarely ends just as a block is full.
		case errors.Is(err, io.EOF) && p.wayCount == fullBlock && !e.hasRelations:
			return fmt.Errorf("%w: it ends after a full block of ways, with no relations; fetch it again", errTruncated)
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return fmt.Errorf("block %d: %w", number, err)
		}
	}
}

// next reads a block. It returns io.EOF if the file ends before one.
func (p *pbfReader) next() error {
	var size uint32
	if err := binary.Read(p.in, binary.BigEndian, &size); err != nil {
		return err
	}
	header, err := p.take(uint64(size), longestBlobHeader)
	if err != nil {
		return err
	}
	var kind string
	var blobSize uint64
	for f := range p.fields(header) {
		switch f.number {
		case 1:
			kind = string(f.bytes)
		case 3:
			blobSize = f.value
		}
	}
	blob, err := p.take(blobSize, longestBlob)
	if err != nil {
		return err
	}
	data, err := p.unpack(blob)
	switch {
	case err != nil:
		return err
	case kind == "OSMHeader":
		p.header(data)
	case kind == "OSMData":
		p.data(data)
	default: // to pass over it might lose roads, or their restrictions
		return fmt.Errorf("%w: the block is of the unknown kind %.20q", errDamaged, kind)
	}
	return p.err
}

// take returns the next bytes of the file, which are good until it is called again.
func (p *pbfReader) take(size, limit uint64) ([]byte, error) {
	if size > limit {
		return nil, fmt.Errorf("%w: a part of it claims %d bytes, and the format allows %d", errDamaged, size, limit)
	}
	p.packed.Reset()
	_, err := io.CopyN(&p.packed, p.in, int64(size))
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return p.packed.Bytes(), err
}

func (p *pbfReader) unpack(blob []byte) ([]byte, error) {
	others := map[protowire.Number]string{4: "LZMA", 5: "bzip2", 6: "LZ4", 7: "Zstandard"}
	for f := range p.fields(blob) {
		switch {
		case f.number == 1:
			return f.bytes, nil
		case f.number == 3:
			return p.inflate(f.bytes)
		case others[f.number] != "":
			return nil, fmt.Errorf("the map is compressed with %s; write it again with zlib, as osmium cat does", others[f.number])
		}
	}
	return nil, fmt.Errorf("%w: the block holds nothing", errDamaged)
}

func (p *pbfReader) inflate(packed []byte) ([]byte, error) {
	p.plain.Reset()
	z, err := zlib.NewReader(bytes.NewReader(packed))
	if err == nil {
		_, err = p.plain.ReadFrom(io.LimitReader(z, longestBlob+1))
	}
	switch {
	case err != nil:
		return nil, fmt.Errorf("%w: %s", errDamaged, err.Error()) // not wrapped, since the end of a block is not the end of the file
	case p.plain.Len() > longestBlob:
		return nil, fmt.Errorf("%w: the block holds more than %d MiB", errDamaged, longestBlob>>20)
	}
	return p.plain.Bytes(), nil
}

func (p *pbfReader) header(data []byte) {
	for f := range p.fields(data) {
		feature := string(f.bytes)
		if f.number == 4 && feature != "OsmSchema-V0.6" && feature != "DenseNodes" || f.number == 5 && feature == "LocationsOnWays" {
			p.fail(fmt.Errorf("the map uses %.40q, which is not supported; use a plain extract", feature))
		}
	}
}
