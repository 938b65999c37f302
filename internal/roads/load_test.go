package roads

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"compress/zlib"
	"encoding/binary"
	"encoding/hex"
	"io"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"google.golang.org/protobuf/encoding/protowire"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/testrig"
)

const oneStreet = `<?xml version="1.0" encoding="UTF-8"?>
<osm version="0.6">
  <bounds minlat="1" minlon="2" maxlat="1.1" maxlon="2.1"/>
  <way id="7"><nd ref="-2"/><nd ref="1"/><tag k="highway" v="residential"/><tag k="name" v="Allée"/></way>
  <way id="8" action="delete"><nd ref="-2"/><nd ref="1"/><tag k="highway" v="primary"/></way>
  <node id="1" lat="1.001" lon="2.002"/>
  <node id="-2" lat="1" lon="2"/>
</osm>
`

// oneStreetBzip2 is written out because the standard library cannot compress so.
const oneStreetBzip2 = "425a68393141592653599803f7190000231d945001f087200027ef9da00020080020009209504da11a0d006868129a29347ea353d469a6" +
	"4c9a7a854b645c1dc44e08bef4f068aac1d505d1cc6a942a4093091d8629c669f684ff36165e656e92679379ccb3390dc0a84fdb0d5f27" +
	"824a97f6aad583d65564dc59891a04a63c6e91111e40420832e8395f5bf8bb9229c28484c01fb8c8"

func writeCompressedTown(w io.Writer, blocks int) error {
	z := gzip.NewWriter(w)
	return cmp.Or(WriteTown(z, riverton, blocks, 1), z.Close())
}

// These write Protocol Buffers fields.

func number(n protowire.Number, value uint64) []byte {
	return protowire.AppendVarint(protowire.AppendTag(nil, n, protowire.VarintType), value)
}

func message(n protowire.Number, parts ...[]byte) []byte {
	return protowire.AppendBytes(protowire.AppendTag(nil, n, protowire.BytesType), slices.Concat(parts...))
}

func differences(n protowire.Number, values ...int64) []byte {
	var packed []byte
	for _, v := range values {
		packed = protowire.AppendVarint(packed, protowire.EncodeZigZag(v))
	}
	return message(n, packed)
}

func pbfBlock(kind string, blob []byte) string {
	header := slices.Concat(message(1, []byte(kind)), number(3, uint64(len(blob))))
	return string(slices.Concat(binary.BigEndian.AppendUint32(nil, uint32(len(header))), header, blob))
}

func pbfHeader(feature string) string {
	return pbfBlock("OSMHeader", message(1, message(4, []byte(feature))))
}

// pbfData returns a compressed block in which coordinates are thousandths of a degree from 1,2.
func pbfData(elements ...[]byte) string {
	var table []byte
	for _, s := range []string{"", "highway", "residential", "name", "Allée"} {
		table = append(table, message(1, []byte(s))...)
	}
	var packed bytes.Buffer
	z := zlib.NewWriter(&packed)
	_, _ = z.Write(slices.Concat(message(1, table), message(2, elements...), number(17, 1e6), number(19, 1e9), number(20, 2e9)))
	_ = z.Close()
	return pbfBlock("OSMData", message(3, packed.Bytes()))
}

var (
	pbfStart  = pbfHeader("DenseNodes") + pbfData(message(2, differences(1, -2, 3), differences(8, 0, 1), differences(9, 0, 2)))
	pbfStreet = message(3, number(1, 7), message(2, []byte{1, 3}), message(3, []byte{2, 4}), differences(8, -2, 3))
)

func blockEnds(file []byte) (ends []int) {
	for end := 0; end < len(file); ends = append(ends, end) {
		header := file[end+4:][:binary.BigEndian.Uint32(file[end:])]
		for f := range new(wire).fields(header) {
			end += int(f.value)
		}
		end += 4 + len(header)
	}
	return ends
}

func oneStreetFiles(tb testing.TB) map[string]string {
	tb.Helper()
	var gzipped bytes.Buffer
	z := gzip.NewWriter(&gzipped)
	_, errGzip := io.WriteString(z, oneStreet)
	bzipped, errBzip := hex.DecodeString(oneStreetBzip2)
	wide, errWide := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.Replace(oneStreet, "UTF-8", "UTF-16", 1))
	latin, errLatin := charmap.ISO8859_1.NewEncoder().String(strings.Replace(oneStreet, "UTF-8", "ISO-8859-1", 1))
	testrig.Must(tb, cmp.Or(errGzip, z.Close(), errBzip, errWide, errLatin))
	return map[string]string{
		"XML": oneStreet, "gzip": gzipped.String(), "bzip2": string(bzipped), "UTF-16": wide, "Latin-1": latin, "marked UTF-8": "\ufeff" + oneStreet,
		"PBF": pbfStart + pbfData(pbfStreet),
		"sparse PBF": pbfHeader("OsmSchema-V0.6") + pbfData(pbfStreet) +
			pbfData(message(1, number(1, 3), number(8, 0), number(9, 0)), message(1, number(1, 2), number(8, 2), number(9, 4))),
	}
}

func TestLoadTellsFormatsByContent(t *testing.T) {
	want := []Line{{[]geo.Point{{Lat: 1, Lon: 2}, {Lat: 1.001, Lon: 2.002}}, Street, "Allée"}}
	for format, file := range oneStreetFiles(t) {
		t.Run(format, func(t *testing.T) {
			var last [2]int64
			m, err := Load(strings.NewReader(file), int64(len(file)), func(done, size int64) { last = [2]int64{done, size} })
			testrig.Must(t, err)
			testrig.Equal(t, "roads", m.Within(geo.Point{}, geo.Point{Lat: 5, Lon: 5}, 10), want)
			testrig.Equal(t, "progress", last, [2]int64{int64(len(file)), int64(len(file))})
		})
	}
}

func TestLoadNoticesEveryCut(t *testing.T) {
	files := oneStreetFiles(t)
	for _, format := range []string{"XML", "gzip", "bzip2", "PBF"} {
		file := strings.TrimSuffix(files[format], "\n")
		for end := 4; end < len(file); end++ {
			if _, err := Load(strings.NewReader(file[:end]), 0, nil); err == nil || !strings.Contains(err.Error(), "truncated") {
				t.Errorf("%s cut to %d bytes: %v", format, end, err)
			}
		}
	}
}

func TestLoadNamesTheFault(t *testing.T) {
	edited := func(old, with string) string { return strings.ReplaceAll(oneStreet, old, with) }
	flipped := []byte(pbfStart + pbfData(pbfStreet))
	flipped[len(flipped)-2]++
	for _, c := range [][2]string{
		{"", "the map is empty"},
		{" \r\n", "the map is empty"},
		{`{"type": "FeatureCollection"}`, "not an OpenStreetMap extract"},
		{"PK\x03\x04", "it is a zip archive"},
		{"<!DOCTYPE html><html><body>Not found", "it begins with <html> instead of <osm>"},
		{"<osm/>", "has no roads"},
		{oneStreet + oneStreet, "there is more after </osm>"},
		{edited("<node", "<other"), "roads but not their nodes"},
		{edited(`lat="1.001"`, `lat="1,001"`), `line 6: node 1 has lat="1,001"`},
		{edited(`lat="1.001"`, `lat="91"`), "line 6: node 1 has the point 91,2.002, which is not on the Earth"},
		{edited(`ref="1"`, `ref="x"`), `line 4: <nd> has ref="x"`},
		{edited("</way>", "</node>"), "line 4: the map is not well-formed XML"},
		{edited("</osm>", "<remark>runtime error: Query timed out</remark></osm>"), "truncated: its source says"},
		{edited("Allée", strings.Repeat("x", longestElement+1<<16)), "larger than 32 MiB"},
		{string(flipped), "block 3: the map is damaged"},
		{pbfStart + "\xff\xff\xff\xff", "the format allows 65536"},
		{pbfStart + pbfData(slices.Repeat(pbfStreet, fullBlock)), "truncated: it ends after a full block of ways"},
		{pbfStart + pbfData(message(3, number(2, 99), number(3, 1))), "a string that is not there"},
		{pbfStart + pbfData(message(2, differences(1, 5))), "differ in length"},
		{pbfStart + pbfBlock("OSMData", message(7)), "compressed with Zstandard"},
		{pbfHeader("HistoricalInformation"), `uses "HistoricalInformation"`},
	} {
		_, err := Load(strings.NewReader(c[0]), 0, nil)
		testrig.Fails(t, err, c[1])
	}
}

// FuzzLoad checks that whatever loads can be routed on, from the start to the end that were asked for.
func FuzzLoad(f *testing.F) {
	for _, file := range oneStreetFiles(f) {
		f.Add(file)
	}
	f.Add(pbfStart + pbfBlock("OSMData", message(1, message(1, slices.Repeat(message(1, []byte("highway")), 5)), message(2, pbfStreet))))
	f.Fuzz(func(t *testing.T, file string) {
		m, err := Load(strings.NewReader(file), 0, nil)
		if err != nil {
			return
		}
		from, to := m.Bounds()
		if r, err := m.Route(Request{From: from, To: to}); err == nil && (r.Line[0] != from || r.Line[len(r.Line)-1].Distance(to) > 1) {
			t.Errorf("from %v to %v, the route is %v", from, to, r.Line)
		}
	})
}
