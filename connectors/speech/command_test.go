package speech

import (
	"bytes"
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/testrig"
)

func TestACommandSpeaksInTheLanguageAskedFor(t *testing.T) {
	usual := engine(t)
	e, err := Command(`espeak-ng --stdin --stdout -v '{language}' -s "80"`)
	testrig.Must(t, err)
	if slow, plain := say(t, e, "gas leak").Duration(), say(t, usual, "gas leak").Duration(); slow <= plain {
		t.Errorf("it lasts %v; want the command's slow speech, longer than %v", slow, plain)
	}
	spanish, err := e.SayIn("es-US", "gas leak").Audio()
	testrig.Must(t, err)
	testrig.Equal(t, "the language is passed on", bytes.Equal(spanish, say(t, e, "gas leak")), false)
	testrig.Equal(t, "trouble", e.Health()[0].Trouble, "")
}

func TestAFailingCommandIsReportedAndReplaced(t *testing.T) {
	want := say(t, engine(t), "gas leak")
	for line, trouble := range map[string]string{"false": "exit status 1", "cat": "not 16-bit PCM WAV", "echo $(true) ; true": "WAV"} {
		e, err := Command(line)
		testrig.Must(t, err)
		testrig.Equal(t, line+" is replaced by espeak-ng", bytes.Equal(say(t, e, "gas leak"), want), true)
		testrig.Contains(t, e.Health()[0].Trouble, trouble)

		e.program = ""
		_, err = e.Say("fire").Audio()
		testrig.Fails(t, err, trouble)
	}
}

func TestCommandsThatAreRefused(t *testing.T) {
	for line, want := range map[string]string{" ": "empty", `say "a`: "quote", "no-such-voice": "not found"} {
		e, err := Command(line)
		testrig.Fails(t, err, want)
		<-e.Say("fire").Ready()
	}
	words, err := split(`a  "b c" '' d'"'`)
	testrig.Must(t, err)
	testrig.Equal(t, "words", words, []string{"a", "b c", "", `d"`})
}

func TestWAVWithOtherChunksAndChannels(t *testing.T) {
	const wav = "RIFF\x00\x00\x00\x00WAVE" + "fmt \x10\x00\x00\x00\x01\x00\x02\x00\x80\x3e\x00\x00\x00\xfa\x00\x00\x04\x00\x10\x00" +
		"LIST\x03\x00\x00\x00abc\x00" + "data\x08\x00\x00\x00\x01\x00\x09\x00\xfe\xff\x09\x00" + "tail"
	samples, rate, err := readWAV([]byte(wav))
	testrig.Must(t, err)
	testrig.Equal(t, "samples", samples, []float32{1, -2})
	testrig.Equal(t, "rate", rate, 16000)
	for i := range len(wav) - 12 {
		if _, _, err := readWAV([]byte(wav[:i])); err == nil {
			t.Errorf("the first %d bytes were taken for audio", i)
		}
	}
}

func TestEveryLanguageHasTheSamePrompts(t *testing.T) {
	e := engine(t)
	for language, prompts := range translations {
		testrig.Equal(t, language, slices.Sorted(maps.Keys(prompts)), slices.Sorted(maps.Keys(translations["es"])))
		u, _ := e.Translate(language+"-CH", Keys)
		a, err := u.Audio()
		testrig.Must(t, err)
		testrig.Equal(t, language+" is audible", a.Duration() > time.Second && loudness(a) > 1000, true)
	}
	if u, _ := e.Translate("zu", Keys); u != nil {
		t.Error("a language without translations has one")
	}
}
