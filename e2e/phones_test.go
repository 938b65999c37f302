package e2e_test

import (
	"encoding/binary"
	"fmt"
	"math"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/connectors/sip/simphone"
	"github.com/tocsin/tocsin/connectors/speech"
	"github.com/tocsin/tocsin/e2e/rig"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/testrig"
)

// sipp starts one of the SIPp scenarios in TOCSIN_PHONES, and returns its contact.
func sipp(t *testing.T, scenario, transport string) (*testrig.Process, string) {
	t.Helper()
	program, folder := testrig.Program(t, "sipp"), os.Getenv("TOCSIN_PHONES")
	if folder == "" {
		t.Skip("TOCSIN_PHONES does not name a folder of SIPp scenarios")
	}
	if raw, err := net.ListenPacket("ip4:udp", "127.0.0.1"); err != nil || raw.Close() != nil {
		t.Skip("SIPp needs root or CAP_NET_RAW to press keys")
	}
	port := testrig.FreePort(t)
	cmd := exec.Command(program, "-sf", filepath.Join(folder, scenario+".xml"), "-t", transport[:1]+"1", "-m", "1", "-nostdin",
		"-i", "127.0.0.1", "-mi", "127.0.0.1", "-ci", "127.0.0.1",
		"-p", strconv.Itoa(port), "-cp", strconv.Itoa(port+1), "-mp", strconv.Itoa(testrig.FreePort(t)))
	cmd.Dir = t.TempDir()
	phone := testrig.Start(t, cmd)
	awaitListener(t, transport, port)
	return phone, fmt.Sprintf("sip:%s@127.0.0.1:%d;transport=%s", scenario, port, transport)
}

// awaitListener reads the kernel's table, since a probe could be taken for a call.
func awaitListener(t *testing.T, transport string, port int) {
	t.Helper()
	testrig.Eventually(t, "the phone listens", func() bool {
		table, err := os.ReadFile("/proc/net/" + transport)
		testrig.Must(t, err)
		return containsAny(string(table), fmt.Sprintf(" 0100007F:%04X 00000000:0000 ", port))
	})
}

func TestSIPpPhones(t *testing.T) {
	for _, transport := range []string{"udp", "tcp"} {
		for name, want := range map[string][][2]string{
			"keypad": {
				{"busy", "busy"}, {"rings-out", "no_answer"}, {"answers-as-cancelled", "no_answer"},
				{"voicemail", "unconfirmed"}, {"declines", "declined"}, {"accepts", "accepted"},
			},
			"info": {{"accepts-by-info", "accepted"}},
		} {
			t.Run(transport+"/"+name, func(t *testing.T) {
				t.Parallel()
				contacts, phones := rig.Contacts{}, map[string]*testrig.Process{}
				var ladder []string
				for _, rung := range want {
					phone, contact := sipp(t, rung[0], transport)
					ladder, contacts[rung[0]], phones[rung[0]] = append(ladder, rung[0]), []string{contact}, phone
				}
				site := rig.Serve(t, rig.Ladder("5s", contacts, ladder...))
				var got [][2]string
				for _, a := range site.Await(site.Escalate(), escalation.Accepted).Attempts {
					got = append(got, [2]string{a.Person, string(a.Outcome)})
				}
				testrig.Equal(t, "attempts", got, want)
				for scenario, phone := range phones {
					testrig.Equal(t, "exit status of "+scenario, phone.Exit(t), 0)
				}
			})
		}
	}
}

const baresipConfig = `sip_listen 127.0.0.1:%d
net_interface 127.0.0.1
module_path /usr/lib/baresip/modules
audio_source aufile,%[2]s/silence.wav
audio_player aubridge,nowhere
audio_alert aubridge,alert
snd_path %[2]s
module g711.so
module aufile.so
module aubridge.so
module sndfile.so
module_tmp account.so
module_app menu.so
module_app ctrl_tcp.so
ctrl_tcp_listen 127.0.0.1:%d
`

const wavHeader = 44

func silentWAV(d time.Duration) []byte {
	le, samples := binary.LittleEndian, speech.Silence(d)
	wav := le.AppendUint32([]byte("RIFF"), uint32(wavHeader-8+len(samples)))
	wav = append(wav, "WAVEfmt \x10\x00\x00\x00\x01\x00\x01\x00\x40\x1f\x00\x00\x80\x3e\x00\x00\x02\x00\x10\x00data"...)
	return append(le.AppendUint32(wav, uint32(len(samples))), samples...)
}

// envelope returns the loudness of each 20 ms, which tells one sentence from another.
func envelope(pcm []byte) (levels []float64) {
	for ; len(pcm) >= 320; pcm = pcm[320:] {
		var sum float64
		for i := 0; i < 320; i += 2 {
			sum += math.Pow(float64(int16(binary.LittleEndian.Uint16(pcm[i:]))), 2)
		}
		levels = append(levels, math.Sqrt(sum/160))
	}
	return levels
}

// likeness returns the best correlation of part with any stretch of whole, and that stretch's mean.
func likeness(part, whole []float64) (best, level float64) {
	n := float64(len(part))
	for ; len(whole) >= len(part); whole = whole[1:] {
		var x, y, xx, yy, xy float64
		for i, p := range part {
			x, y, xx, yy, xy = x+p, y+whole[i], xx+p*p, yy+whole[i]*whole[i], xy+p*whole[i]
		}
		if r := (n*xy - x*y) / math.Sqrt((n*xx-x*x)*(n*yy-y*y)); r > best {
			best, level = r, y/n
		}
	}
	return best, level
}

func TestBaresipHearsTheSummaryAndAccepts(t *testing.T) {
	t.Parallel()
	program, dir, port := testrig.Program(t, "baresip"), t.TempDir(), testrig.FreePort(t)
	testrig.Program(t, "espeak-ng")
	for name, content := range map[string][]byte{
		"config":      fmt.Appendf(nil, baresipConfig, port, dir, port+2),
		"accounts":    []byte("<sip:amara@127.0.0.1>;regint=0;answermode=auto\n"),
		"silence.wav": silentWAV(2 * time.Minute),
	} {
		testrig.Must(t, os.WriteFile(filepath.Join(dir, name), content, 0o600))
	}
	softphone := testrig.Start(t, exec.Command(program, "-4", "-f", dir))
	awaitListener(t, "tcp", port+2)
	site := rig.Serve(t, rig.Ladder("1m", rig.Contacts{"amara": {fmt.Sprintf("sip:amara@127.0.0.1:%d", port)}}, "amara"))
	id := site.Request(api.Request{Role: "gas", Summary: "Smell of gas in the boiler room"})

	voice, err := speech.Find()
	testrig.Must(t, err)
	heardLike := func(text string) (correlation, level float64) {
		said, err := voice.Say(text).Audio()
		testrig.Must(t, err)
		recordings, _ := filepath.Glob(filepath.Join(dir, "*-dec.wav"))
		if len(recordings) == 0 {
			return 0, 0
		}
		wav, err := os.ReadFile(recordings[0])
		testrig.Must(t, err)
		return likeness(envelope(said), envelope(wav[min(len(wav), wavHeader):]))
	}
	testrig.Eventually(t, "baresip has recorded the summary, audibly", func() bool {
		time.Sleep(500 * time.Millisecond)
		correlation, level := heardLike("Emergency for Gas technician. Smell of gas in the boiler room.")
		return correlation > 0.85 && level > 1000
	})
	if correlation, _ := heardLike("A power line is down across the road. Nobody has been hurt so far."); correlation > 0.7 {
		t.Errorf("another sentence matches too (%.2f), so the match shows nothing", correlation)
	}

	control, err := net.Dial("tcp", fmt.Sprintf("127.0.0.1:%d", port+2))
	testrig.Must(t, err)
	defer control.Close()
	const press = `{"command":"sndcode","params":"1"}`
	_, err = fmt.Fprintf(control, "%d:%s,", len(press), press)
	testrig.Must(t, err)
	testrig.Equal(t, "accepted by", site.Await(id, escalation.Accepted).AcceptedBy, "amara")
	testrig.Eventually(t, "the call is hung up", func() bool { return containsAny(softphone.Output(), "session closed") })
}

// acceptOnHearing presses 1 once the next call has said something.
func acceptOnHearing(t *testing.T, phone *simphone.Phone) {
	t.Helper()
	const silence = 0xff // in µ-law
	call := testrig.Receive(t, "the call", phone.Calls)
	testrig.Eventually(t, "something is said", func() bool {
		return slices.ContainsFunc(call.Heard(), func(sample byte) bool { return sample != silence })
	})
	testrig.Must(t, call.Press("1"))
}

func TestWithoutASpeechEngine(t *testing.T) {
	t.Parallel()
	phone := rig.Phone(t, simphone.Manner{PickUp: true})
	site := rig.NewSite(t)
	site.Env = []string{"PATH=" + t.TempDir()}
	site.Start()
	site.Apply(rig.Ladder("20s", rig.Contacts{"amara": {phone.URI("amara")}}, "amara"))
	id := site.Escalate()
	acceptOnHearing(t, phone)
	site.Await(id, escalation.Accepted)
	testrig.Contains(t, site.Story(id), `"words":"`+speech.Emergency.Text())
	testrig.Contains(t, site.Server.Output(), "WARN", "espeak-ng is not installed")
	testrig.Contains(t, site.Run(0, "health").Stdout, "espeak-ng is not installed")
}

func TestSpeechDoesNotDelayTheInvite(t *testing.T) {
	t.Parallel()
	// This engine does not finish for as long as its folder exists.
	engine := rig.WriteFile(t, "espeak-ng", "#!/bin/sh\nwhile [ -e \"$0\" ]; do sleep 1; done\n")
	testrig.Must(t, os.Chmod(engine, 0o700))
	phone := rig.Phone(t, simphone.Manner{PickUp: true})
	site := rig.NewSite(t)
	site.Env = []string{"PATH=" + filepath.Dir(engine) + ":" + os.Getenv("PATH")}
	site.Start()
	site.Apply(rig.Ladder("20s", rig.Contacts{"amara": {phone.URI("amara")}}, "amara"))
	id := site.Escalate()
	acceptOnHearing(t, phone)
	site.Await(id, escalation.Accepted)
	testrig.Contains(t, site.Story(id), `"words":"`+speech.Emergency.Text())
	if containsAny(site.Server.Output(), "speech failed") {
		t.Error("the call waited until the engine was given up on")
	}
}
