package cellbroadcast

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/alerttest"
)

func message(id Identifier, serial Serial, language, text string) *Message {
	m := &Message{Identifier: id, Serial: serial, Text: text}
	m.Coding, m.pages = paginate(text, language)
	return m
}

func upperHex(data []byte) string { return fmt.Sprintf("%X", data) }

func TestPage(t *testing.T) {
	m := message(4398, NewSerial(1, 0), "en", "Test alert")
	content := "D4F29C0E0AB3CB727A" + strings.Repeat("A3D168341A8D46", 10) + "A3D100"
	testrig.Equal(t, "page", upperHex(m.Pages()[0]), "4010112E0111"+content)
	testrig.Equal(t, "CB-Data", upperHex(m.Data()), "01"+content+"09")
}

func TestACharacterIsNeverSplitBetweenPages(t *testing.T) {
	for text, want := range map[string][]int{
		strings.Repeat("a", 93):       {82},
		strings.Repeat("a", 92) + "€": {81, 2},
		strings.Repeat("á", 41):       {82},
		strings.Repeat("á", 40) + "🌪": {80, 4},
	} {
		var used []int
		for _, p := range message(0, 0, "", text).pages {
			used = append(used, p.used)
		}
		testrig.Equal(t, "bytes of "+text, used, want)
	}
}

func TestTsharkReadsThePages(t *testing.T) {
	var alphabet strings.Builder
	for _, r := range gsmAlphabet {
		if r >= ' ' {
			alphabet.WriteRune(r)
		}
	}
	messages, err := Compose(alerttest.Read(t, alerttest.Chlorine), Options{})
	testrig.Must(t, err)
	messages = append(messages,
		*message(4370, NewSerial(1023, 15), "xx", strings.Repeat("x", 92)+`€^{}\[~]|`+alphabet.String()),
		*message(4392, NewSerial(5, 1), "es", "¿Niña desaparecida? ¡Llame!"),
		*message(4396, NewSerial(6, 0), "ja", strings.Repeat("避難 Эвакуация ", 27)+"."))

	var dump strings.Builder
	var want []string
	for _, m := range messages {
		for _, page := range m.Pages() {
			fmt.Fprintf(&dump, "0000 % x\n", page)
		}
		want = append(want, fmt.Sprintf("%d\t%#04x\t%d\t%s", m.Identifier, m.Serial, len(m.pages), m.Text))
	}
	capture := alerttest.File(t, nil)
	testrig.Must(t, exec.Command(testrig.Program(t, "text2pcap"), "-l", "147", alerttest.File(t, []byte(dump.String())), capture).Run())
	out, err := exec.Command(testrig.Program(t, "tshark"), "-n", "-r", capture, "-o", `uat:user_dlts:"User 0 (DLT=147)","gsm_cbs","0","","0",""`,
		"-Y", "gsm_cbs.message_content", "-T", "fields", "-e", "gsm_cbs.message-identifier", "-e", "gsm_cbs.serial_number",
		"-e", "gsm_cbs.total_pages", "-e", "gsm_cbs.message_content").Output()
	testrig.Must(t, err)
	testrig.Equal(t, "messages", strings.Split(strings.TrimSpace(string(out)), "\n"), want)
}

// The vectors of one page that are padded as the standard says, in a coding that we write.
func TestAndroidsPages(t *testing.T) {
	compared := 0
	for _, row := range alerttest.Table(t, "cmac/cb-pdus.tsv") {
		var id, serial uint16
		var coding byte
		var layout, text string
		_, err := fmt.Sscanf(row["meaning"], "%s message id %v; serial %v; DCS %v;", &layout, &id, &serial, &coding)
		testrig.Must(t, err)
		if !slices.Contains([]byte{0x04, 0x40, 0x48}, coding) || strings.Contains(row["meaning"], "pages 2") {
			continue
		}
		testrig.Must(t, json.Unmarshal([]byte(row["text_json"]), &text))
		m := message(Identifier(id), Serial(serial), "es", text)
		if coding == 0x40 { // another name for GSM-7
			m.Coding = coding
		}
		got := m.Pages()[0]
		if layout == "umts;" {
			got = slices.Concat([]byte{1}, got[2:4], got[:2], got[4:5], m.Data())
		}
		testrig.Equal(t, row["source"], upperHex(got), row["hex"])
		compared++
	}
	testrig.Equal(t, "vectors", compared, 9)
}

func TestCoordinates(t *testing.T) {
	testrig.Equal(t, "circle", upperHex(circleElement(geo.Circle{Center: geo.Point{Lat: 37.41465, Lon: -122.0809}, Radius: 1540})), "3028B53640A4BF600063")
	testrig.Equal(t, "the map's corner", upperHex(circleElement(geo.Circle{Center: geo.Point{Lat: 90, Lon: 180}, Radius: 1})), "3028FFFFFFFFFFF00001")
}

func TestAndroidsCoordinates(t *testing.T) {
	number := func(text string) float64 {
		n, err := strconv.ParseFloat(text, 64)
		testrig.Must(t, err)
		return n
	}
	compared := 0
	for _, row := range alerttest.Table(t, "cmac/wac-vectors.tsv") {
		fields := strings.Fields(row["meaning"])
		if fields[1] != "lat,lon" {
			continue
		}
		var points []geo.Point
		for _, field := range fields[2:] {
			if lat, lon, ok := strings.Cut(field, ","); ok {
				points = append(points, geo.Point{Lat: number(lat), Lon: number(lon)})
			}
		}
		got := polygonElement(points)
		if fields[0] == "circle" {
			got = circleElement(geo.Circle{Center: points[0], Radius: number(fields[len(fields)-1])})
		}
		testrig.Equal(t, row["meaning"], hex.EncodeToString(got), strings.ToLower(row["hex"]))
		compared++
	}
	testrig.Equal(t, "vectors", compared, 3)
}

func TestRealAlertsKeepTheirWords(t *testing.T) {
	classes, compared := map[string]Identifier{"Public Safety": 4396, "Imminent Threat": 4371}, 0
	for _, row := range alerttest.Table(t, "cmac/wea-parameters.tsv") {
		if !strings.HasSuffix(row["source"], ".xml") {
			continue
		}
		messages, err := Compose(alerttest.Read(t, alerttest.CorpusFile(t, row["source"])), Options{Short: true})
		testrig.Must(t, err)
		m := messages[0]
		testrig.Equal(t, "text", strings.Fields(m.Text), strings.Fields(row["CMAMtext"]))
		testrig.Equal(t, "class and pages", []int{int(m.Identifier), len(m.pages)}, []int{int(classes[row["WEAHandling"]]), 1})
		compared++
	}
	testrig.Equal(t, "alerts", compared, 2)
}
