package compact

import (
	"encoding/json"
	"encoding/xml"
	"flag"
	"fmt"
	"maps"
	"math"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/tocsin/tocsin/internal/capalert/xmltree"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/alerttest"
)

var writeModel = flag.String("write-model", "", "write the derived model to this `file`, as the start of a new version")

const alphabet = ` abcdefghijklmnopqrstuvwxyzáéíóúñü0123456789.,:;-/'"()!?¡¿@#$%&*+<=>[\]^_{|}~` + "`"

var wordPattern = regexp.MustCompile(`[a-záéíóúñü]+`)

// specimen is one alert to learn from. Words are learnt only from its prose.
type specimen struct {
	issuer       string
	prose, other []string
}

// specimens returns two national snapshots of the US National Weather Service's alerts, which are in the public domain.
func specimens(t *testing.T) (all []specimen) {
	t.Helper()
	var api struct {
		Features []struct {
			Properties struct{ ID, Sender, SenderName, Event, Headline, Description, Instruction, Web, AreaDesc string }
		}
	}
	testrig.Must(t, json.Unmarshal([]byte(alerttest.CorpusFile(t, "cap-feeds/nws-api-national-placeholder-dates.geojson")), &api))
	for _, f := range api.Features {
		p := f.Properties
		all = append(all, specimen{p.SenderName, []string{p.Event, p.Headline, p.Description, p.Instruction}, []string{p.ID, p.Sender, p.SenderName, p.Web, p.AreaDesc}})
	}
	var feed struct {
		Entries []struct {
			ID      string `xml:"id"`
			Title   string `xml:"title"`
			Summary string `xml:"summary"`
			Area    string `xml:"areaDesc"`
		} `xml:"entry"`
	}
	testrig.Must(t, xml.Unmarshal([]byte(alerttest.CorpusFile(t, "cap-feeds/nws-national-ibm.atom")), &feed))
	for _, e := range feed.Entries {
		_, id, _ := strings.Cut(e.ID, "x=")
		state := id[:2]
		all = append(all, specimen{state, []string{e.Title, e.Summary}, []string{e.ID, e.Area}})
	}
	return all
}

// countWords counts each word once for each pair of neighbours that it has, so
// that boilerplate counts once. It drops what few issuers use, mostly place names.
func countWords(all []specimen, minIssuers int) map[string]int {
	counts, issuers, seen := map[string]int{}, map[string]int{}, map[[3]string]bool{}
	tally := func(into map[string]int, word string, key [3]string) {
		if !seen[key] {
			seen[key] = true
			into[word]++
		}
	}
	for _, s := range all {
		for _, text := range s.prose {
			words := slices.Concat([]string{"^"}, wordPattern.FindAllString(strings.ToLower(text), -1), []string{"$"})
			for i := 1; i < len(words)-1; i++ {
				tally(counts, words[i], [3]string(words[i-1:]))
				tally(issuers, words[i], [3]string{words[i], s.issuer})
			}
		}
	}
	maps.DeleteFunc(counts, func(word string, _ int) bool { return issuers[word] < minIssuers || len(word) < 2 })
	return counts
}

func vocabulary(t *testing.T) map[string]int {
	t.Helper()
	file, err := os.ReadFile("testdata/vocabulary.txt")
	testrig.Must(t, err)
	counts := map[string]int{}
	for line := range strings.Lines(string(file)) {
		if fields := strings.Fields(line); len(fields) > 0 && fields[0] != "#" {
			n, err := strconv.Atoi(fields[0])
			testrig.Must(t, err)
			for _, word := range fields[1:] {
				counts[word] = max(counts[word], n)
			}
		}
	}
	return counts
}

// group rounds the counts to steps of half a bit, and lists the words of each in short lines.
func group(counts map[string]int) (groups []wordGroup) {
	byWeight := map[int][]string{}
	for word, n := range counts {
		weight := int(math.Round(math.Exp2(math.Round(2*math.Log2(float64(n))) / 2)))
		byWeight[weight] = append(byWeight[weight], word)
	}
	for _, weight := range slices.Backward(slices.Sorted(maps.Keys(byWeight))) {
		slices.Sort(byWeight[weight])
		for line := range slices.Chunk(byWeight[weight], 12) {
			groups = append(groups, wordGroup{weight, strings.Join(line, " ")})
		}
	}
	return groups
}

// weigh scales each row of counts to a total, after mixing in a little of all the rows, and leaves no choice impossible.
func weigh(counts [][]float64, total float64, label func(int) string) (rows []row) {
	const prior = 50
	overall, grandTotal := make([]float64, len(counts[0])), 0.0
	for _, r := range counts {
		for i, n := range r {
			overall[i], grandTotal = overall[i]+n, grandTotal+n
		}
	}
	for i, r := range counts {
		sum := 0.0
		for _, n := range r {
			sum += n
		}
		weights := make([]uint16, len(r))
		for j, n := range r {
			weights[j] = uint16(1 + math.Round(total*(n+prior*overall[j]/grandTotal)/(sum+prior)))
		}
		rows = append(rows, row{label(i), weights})
	}
	return rows
}

func matrix(rows, columns int) (m [][]float64) {
	for range rows {
		m = append(m, make([]float64, columns))
	}
	return m
}

// countSymbols plans each different text once. It knows only the commoner
// words, so that it meets unknown ones about as often as a new alert would.
func countSymbols(all []specimen) (symbols, letterStyles [][]float64) {
	m := newModel(modelFile{Alphabet: alphabet, Words: group(countWords(all, 6))})
	symbols, letterStyles = matrix(len(m.characters), len(m.characters)), matrix(3*styles, styles)
	seen := map[string]bool{}
	for _, s := range all {
		w := newWriter(m, 0)
		for _, text := range slices.Concat(s.prose, s.other) {
			if text = xmltree.Fold(text); text == "" || seen[text] {
				continue
			}
			seen[text] = true
			for _, p := range w.plan(m, text) {
				symbols[w.previous][p.symbol]++
				if m.isLetter[p.symbol] {
					letterStyles[w.styleRow()][p.style]++
				}
				w.history, text = append(w.history, text[:p.length]...), text[p.length:]
				w.passed(p.symbol, p.style)
			}
		}
	}
	return symbols, letterStyles
}

func derive(all []specimen, extra map[string]int) modelFile {
	words := countWords(all, 2)
	for word, n := range extra {
		words[word] += n
	}
	symbols, letterStyles := countSymbols(all)
	names := append([]string{"end", "word", "copy", "other"}, strings.Split(alphabet, "")...)
	return modelFile{
		Version: 1, Alphabet: alphabet, Words: group(words),
		Symbols: weigh(symbols, 800, func(i int) string { return names[i] }),
		Styles: weigh(letterStyles, 100, func(i int) string {
			return []string{"lower", "Title", "UPPER"}[i%styles] + ", " + []string{"within the word", "at the next word", "at the next sentence"}[i/styles]
		}),
		Reaches: row{"other", []uint16{16, 16, 2}}, // the specimens have no such characters
	}
}

func lines[T any](t *testing.T, items ...T) string {
	t.Helper()
	var b strings.Builder
	encoder := json.NewEncoder(&b)
	encoder.SetEscapeHTML(false)
	for _, item := range items {
		testrig.Must(t, encoder.Encode(item))
	}
	return strings.ReplaceAll(strings.TrimSpace(b.String()), "\n", ",\n")
}

func TestTheModelIsWhatItsSourcesGive(t *testing.T) {
	f := derive(specimens(t), vocabulary(t))
	file := fmt.Sprintf("{\n\"version\": %d,\n\"alphabet\": %s,\n\"symbols\": [\n%s\n],\n\"styles\": [\n%s\n],\n\"reaches\": %s,\n\"words\": [\n%s\n]\n}\n",
		f.Version, lines(t, f.Alphabet), lines(t, f.Symbols...), lines(t, f.Styles...), lines(t, f.Reaches), lines(t, f.Words...))
	if *writeModel != "" {
		testrig.Must(t, os.WriteFile(*writeModel, []byte(file), 0o600))
	} else if file != Model {
		t.Error("model1.json is not what its sources give")
	}
}

func TestTheModelOwesNothingToTheTornadoAlert(t *testing.T) {
	a := alerttest.Read(t, alerttest.Tornado(t))
	description, all, extra := xmltree.Fold(a.Infos[0].Description), specimens(t), vocabulary(t)
	for _, word := range wordPattern.FindAllString(strings.ToLower(a.Identifier+" "+a.Infos[0].Event+" "+description), -1) {
		if extra[word] > 0 {
			t.Errorf("the vocabulary has %q", word)
		}
	}
	for _, s := range all {
		if strings.Contains(strings.ToLower(xmltree.Fold(strings.Join(s.prose, " "))), strings.ToLower(description[:len(description)/4])) {
			t.Errorf("an alert of %s begins as the tornado alert does", s.issuer)
		}
	}
}
