package dissemination_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

func update(identifier string, of ...capalert.Alert) capalert.Alert {
	return sample.Alert(identifier, sample.Following(capalert.MsgUpdate, of...))
}

func cancel(identifier string, of ...capalert.Alert) capalert.Alert {
	return sample.Alert(identifier, sample.Following(capalert.MsgCancel, of...))
}

func orders(messages []capalert.Alert) (all [][]capalert.Alert) {
	if len(messages) == 1 {
		return [][]capalert.Alert{messages}
	}
	for i, first := range messages {
		for _, rest := range orders(slices.Concat(messages[:i], messages[i+1:])) {
			all = append(all, append([]capalert.Alert{first}, rest...))
		}
	}
	return all
}

// Each message names only the one before it, so until the last has come there are gaps in the chain.
func TestAChainEndsTheSameInEveryOrder(t *testing.T) {
	for _, origin := range []alert.Origin{alert.Own, alert.Relayed} {
		for _, last := range []func(string, ...capalert.Alert) capalert.Alert{update, cancel} {
			t.Run(string(origin)+" "+string(last("", sample.Alert("")).MsgType), func(t *testing.T) {
				w := newTown(t)
				chain := []capalert.Alert{sample.Alert("a")}
				chain = append(chain, update("b", chain[0]))
				chain = append(chain, update("c", chain[1]))
				chain = append(chain, last("d", chain[2]))
				for n, order := range orders(chain) {
					w.follow(origin, fmt.Sprint("desk", n), order, chain[3].MsgType)
				}
			})
		}
	}
}

func (w *town) follow(origin alert.Origin, sender string, order []capalert.Alert, last capalert.MsgType) {
	var name string
	var ids, told, inForce []string
	for _, m := range order {
		m.Sender, m.References, name = sender, slices.Clone(m.References), name+m.Identifier
		for i := range m.References {
			m.References[i].Sender = sender
		}
		ids = append(ids, w.take(origin, m))
		told = append(told, w.spread()...)
	}
	for _, id := range ids {
		if a := w.alert(id); a.State.Open() {
			inForce = append(inForce, a.CAP.Identifier)
		}
	}
	wanted, lastWord := []string{"d"}, "as of d"
	if last == capalert.MsgCancel {
		wanted, lastWord = nil, "Cancelled"
	}
	testrig.Equal(w.t, name+": in force", inForce, wanted)
	if len(told) == 0 && wanted != nil || len(told) > 0 && !strings.Contains(told[len(told)-1], lastWord) {
		w.t.Errorf("%s: the last word is out of date: %q", name, told)
	}
	if name == "abcd" || name == "dcba" {
		testrig.Equal(w.t, name+": messages", len(told), map[string]int{"abcd": 4, "dcba": len(wanted)}[name])
	}
}

func TestAnUpdateReachesThoseWhomItNoLongerCovers(t *testing.T) {
	onBothEngines(t, func(t *testing.T, w *town) {
		leak := sample.Alert("leak")
		first := w.send(leak)
		w.expect("amara: Gas leak")
		moved := update("b", leak)
		moved.Infos[0].Areas[0].Circles[0].Center = east
		second := w.send(moved)
		w.expect("amara: Update: Gas leak, as of b", "bo: Gas leak, as of b")
		testrig.Equal(t, "the first", fmt.Sprint(w.alert(first).State, " ", w.alert(first).Successor), "superseded "+second)

		over := cancel("c", leak) // which has missed the update
		over.Sent = moved.Sent
		w.send(over)
		w.expect("amara: Cancelled: Gas leak, as of b", "bo: Cancelled: Gas leak, as of b")
	})
}

func TestNobodyIsToldTheEndOfWhatTheyNeverHeard(t *testing.T) {
	w, leak := newTown(t), sample.Alert("leak")
	must(w.Review(t.Context(), w.send(leak)))
	w.send(cancel("over", leak))
	w.expect()
}

func TestWhatCannotEndAnAlert(t *testing.T) {
	w, leak := newTown(t), sample.Alert("leak")
	id := w.send(leak)
	drill, namesake, unapproved := cancel("drill", leak), cancel("namesake", leak), update("unapproved", leak)
	drill.Status, namesake.References[0].Sender = capalert.Exercise, "other@example.org"
	sample.Public(&unapproved)
	w.send(drill)
	testrig.Contains(t, fmt.Sprint(w.alert(w.send(namesake)).Warnings), "ends nothing")
	w.take(alert.Relayed, cancel("stranger", leak))
	waiting := w.send(unapproved)
	w.expect("amara: Gas leak")
	testrig.Equal(t, "its state", w.alert(id).State, alert.Active)
	w.approve(waiting)
	w.expect("amara: Update: Gas leak, as of unapproved")
}

func TestAnotherIssuerMaySplitAnAlert(t *testing.T) {
	w, storm := newTown(t), sample.Alert("storm")
	w.take(alert.Relayed, storm)
	north, south := w.take(alert.Relayed, update("north", storm)), w.take(alert.Relayed, update("south", storm))
	testrig.Equal(t, "in force", must(w.Store.AlertIDsIn(t.Context(), alert.Active)), []string{south, north})
}

func TestACancelEndsUpdatesThatWaitOrWhoseClockIsAhead(t *testing.T) {
	w, leak := newTown(t), sample.Alert("leak")
	w.send(leak)
	w.expect("amara: Gas leak")
	ahead, waiting := update("ahead", leak), update("waiting", leak)
	ahead.Sent, waiting.Sent = leak.Sent.Add(time.Minute), leak.Sent.Add(2*time.Minute)
	sample.Public(&waiting)
	w.send(ahead)
	w.send(waiting)
	w.expect("amara: Update: Gas leak, as of ahead")
	w.send(cancel("over", leak))
	w.expect("amara: Cancelled: Gas leak, as of ahead")
	testrig.Equal(t, "open", must(w.Store.AlertIDsIn(t.Context(), alert.Active, alert.AwaitingApproval)), nil)
}
