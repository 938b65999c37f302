package speech

import (
	"bytes"
	"encoding/binary"
	"errors"
	"flag"
	"math"
	"os"
	"testing"
	"time"

	"github.com/emiago/diago/audio"

	"github.com/tocsin/tocsin/internal/testrig"
)

var record = flag.Bool("record", false, "record the prompts again with espeak-ng")

func engine(t *testing.T) *Engine {
	t.Helper()
	testrig.Program(t, "espeak-ng")
	e, err := Find()
	testrig.Must(t, err)
	return e
}

func say(t *testing.T, e *Engine, text string) Audio {
	t.Helper()
	a, err := e.Say(text).Audio()
	testrig.Must(t, err)
	return a
}

func loudness(a Audio) float64 {
	var sum float64
	for i := 0; i+1 < len(a); i += 2 {
		sum += math.Pow(float64(int16(binary.LittleEndian.Uint16(a[i:]))), 2)
	}
	return math.Sqrt(sum / float64(len(a)/2))
}

func TestPrompts(t *testing.T) {
	for prompt := range scripts {
		pcm := prompt.Audio()
		if *record {
			pcm = say(t, engine(t), prompt.Text())
			ulaw := make([]byte, len(pcm)/2)
			_, err := audio.EncodeUlawTo(ulaw, pcm)
			testrig.Must(t, err)
			testrig.Must(t, os.WriteFile(prompt.file(), ulaw, 0o644))
		}
		if pcm.Duration() < time.Second || loudness(pcm) < 1000 {
			t.Errorf("%s lasts %v at loudness %.0f; want audible speech", prompt, pcm.Duration(), loudness(pcm))
		}
	}
}

func TestTextIsSpokenAndNotObeyed(t *testing.T) {
	e := engine(t)
	plain := say(t, e, "gas leak").Duration()
	for _, text := range []string{"--help gas leak", "-w stolen.wav gas leak", "gas\nleak\nnow", "\x010A gas leak", `<audio src="x"/> gas leak`} {
		if got := say(t, e, text); got.Duration() <= plain || loudness(got) < 1000 {
			t.Errorf("%q lasts %v at loudness %.0f; want all of it spoken, longer than %v", text, got.Duration(), loudness(got), plain)
		}
	}
	if !bytes.Equal(say(t, e, "[[gas leak]]"), say(t, e, "  gas leak  ")) {
		t.Error("double brackets were read as phoneme codes")
	}
}

func TestSameTextIsRenderedOnce(t *testing.T) {
	e := engine(t)
	if first, second := e.Say("fire"), e.Say("fire"); first != second {
		t.Error("the text was rendered twice")
	}
}

func TestWithoutEngine(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	e, err := Find()
	if _, sayErr := e.Say("fire").Audio(); !errors.Is(err, ErrNoEngine) || !errors.Is(sayErr, ErrNoEngine) {
		t.Errorf("got %v and %v; want ErrNoEngine from both", err, sayErr)
	}
}

func TestResampleKeepsSpeechAndDropsWhatWouldAlias(t *testing.T) {
	const rate, amplitude = 22050, 10000
	gain := func(hz float64) float64 {
		tone := make([]float32, rate)
		for i := range tone {
			tone[i] = float32(amplitude * math.Sin(2*math.Pi*hz*float64(i)/rate))
		}
		out := resample(tone, rate)
		if out.Duration() != time.Second {
			t.Errorf("one second became %v", out.Duration())
		}
		return loudness(out) / (amplitude / math.Sqrt2)
	}
	if g := gain(1000); math.Abs(g-1) > 0.02 {
		t.Errorf("gain at 1 kHz = %.3f; want 1", g)
	}
	if g := gain(6000); g > 0.02 {
		t.Errorf("gain at 6 kHz = %.3f; want none", g)
	}
}

func TestALanguageHasItsOwnVoiceOrElseTheEnglishOne(t *testing.T) {
	e := engine(t)
	for language, own := range map[string]bool{"es-US": true, "FR": true, "en-GB": false, "zzz": false, "--help": false} {
		a, err := e.SayIn(language, "Salga a pie").Audio()
		testrig.Must(t, err)
		testrig.Equal(t, language+" has a voice", !bytes.Equal(a, say(t, e, "Salga a pie")), own)
	}
}
