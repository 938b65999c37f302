package terminal

import (
	"cmp"
	"fmt"
	"mime"
	"os"
	"path/filepath"
	"time"

	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/ern"
	"github.com/tocsin/tocsin/internal/ern/cert"
	"github.com/tocsin/tocsin/internal/mesh"
	"github.com/tocsin/tocsin/internal/words"
)

func (t *Terminal) hear(e ern.Event) {
	switch e := e.(type) {
	case ern.Called:
		t.hearCall(e.Call)
	case ern.CallChanged:
		if e.Call.Node == t.Name() {
			t.keepCall()
		}
		t.hearCall(e.Call)
	case ern.Paged:
		t.pages = append(t.pages, e.Page)
		t.tell("page", e.Page.Node, "Page %d: %s", len(t.pages), e.Question)
	case ern.Delivered:
		t.tell("delivered", e.Ref.Node, "%s has reached %s.", cmp.Or(t.said[e.Ref], "What you sent"), e.Ref.Node)
		delete(t.said, e.Ref)
	case ern.Undelivered:
		t.tell("undelivered", e.Ref.Node, "%s was not delivered in time.", cmp.Or(t.said[e.Ref], "Your call for help"))
		delete(t.said, e.Ref)
	case ern.Received:
		t.hearMessage(e)
	case ern.Found:
		t.tell("found", e.Peer.Name, "%s, %v, is %s away.", e.Peer.Name, e.Peer.Roles, words.Count(e.Hops, "hop"))
	case ern.Alerted:
		t.tellOnce("alert/"+e.Alert.Sender+e.Alert.Identifier, "alert", e.From.Name, "%s", alertText(e.Alert))
	case ern.Judged:
		t.tell("judged", "", "%s: %s.", words.Capital(e.Agreement.Disaster.String()), mesh.Standing(e.Agreement))
	case ern.Reserved:
		t.tell("reserved", e.To, "%s bits a second are set aside on the way to %s.", words.Number(e.Rate), e.To)
	case ern.RulesChanged:
		t.state.Rules = &e.Rules
		t.keepState()
	case ern.Renewed:
		renewed := t.identity
		renewed.Certificate = e.Certificate
		t.keep(t.Identity, renewed.PEM())
		t.tell("renewed", "", "The certificate now lasts until %s.", e.Certificate.NotAfter.Format(time.RFC3339))
	}
}

func (t *Terminal) hearCall(c ern.Call) {
	about := "call/" + c.String()
	switch own := c.Node == t.Name(); {
	case own && c.Confirmed:
		t.tellOnce(about, "call", "", "Dispatch has received %s.", map[bool]string{false: "your call for help", true: "the end of your call"}[c.Over])
	case own:
	case c.Over:
		t.tellOnce(about, "called", c.Node, "%s no longer needs help.", c.Node)
	default:
		var place string
		if c.Place != nil {
			place = fmt.Sprintf("At %.5f,%.5f", c.Place.Lat, c.Place.Lon)
		}
		t.tellOnce(about, "called", c.Node, "%s", words.Sentences(c.Node+" calls for help", words.Capital(c.Disaster.String()), place, c.Text))
	}
	for _, r := range c.Responses {
		text := words.Sentences(fmt.Sprintf("%s %s %s", r.From.Name, stances[r.Stance], map[bool]string{true: "you", false: c.Node}[c.Node == t.Name()]), r.Text)
		if r.From.Roles.Any(cert.Gateway) {
			text = r.Text
		}
		if r.From.Name != t.Name() {
			t.tellOnce(about+r.From.Name, string(r.Stance), r.From.Name, "%s", text)
		}
	}
}

var stances = map[ern.Stance]string{ern.Offered: "offers to help", ern.Committed: "is coming to", ern.Withdrawn: "is no longer coming to"}

func alertText(a *capalert.Alert) string {
	lead := map[capalert.MsgType]string{capalert.MsgUpdate: "Alert updated", capalert.MsgCancel: "An alert is cancelled"}[a.MsgType]
	parts := []string{cmp.Or(lead, "Alert"), a.Note}
	for i := range a.Infos {
		in := &a.Infos[i]
		parts = append(parts, cmp.Or(in.Headline, in.Event), in.Instruction)
		for _, area := range in.Areas {
			parts = append(parts, area.Description)
		}
	}
	return words.Sentences(parts...)
}

// hearMessage keeps a file under a name of its own making. Live speech is added to one for each speaker, which a player can follow.
func (t *Terminal) hearMessage(r ern.Received) {
	m, from := r.Message, r.From.Name
	if m.Type == "" {
		t.tell("text", from, "%s: %s", from, m.Text)
		return
	}
	if t.Inbox == "" {
		t.tellOnce("media/"+from, "media", from, "%s", words.Sentences(from+" has sent "+m.Type+", which only --inbox would keep", m.Text))
		return
	}
	extensions, _ := mime.ExtensionsByType(m.Type) // one that is not known has none
	name := filepath.Join(t.Inbox, from+"-"+map[bool]string{true: "live", false: time.Now().UTC().Format("20060102-150405.000")}[r.Live]+cmp.Or(cmp.Or(extensions...), ".bin"))
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err == nil {
		_, err = file.Write(m.Data)
		err = cmp.Or(err, file.Close())
	}
	if err != nil {
		t.tellOnce("media/"+from, "trouble", from, "What %s has sent cannot be kept: %v", from, err)
	} else {
		t.tellOnce("media/"+from, "media", from, "%s", words.Sentences(from+" has sent "+name, m.Text))
	}
}
