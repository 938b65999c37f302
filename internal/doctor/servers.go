package doctor

import (
	"context"
	"log/slog"
	"net"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/connectors/speech"
	"github.com/tocsin/tocsin/internal/node"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/words"
	"github.com/tocsin/tocsin/worker"
)

// trunkPrefix starts the names of the connectors that are trunks.
const trunkPrefix = "trunk "

// listens catches a node on this machine that has died since it last reported.
func listens(ctx context.Context, n node.Node) bool {
	if host, _ := os.Hostname(); host != n.Host {
		return true
	}
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", n.Listen)
	return err == nil && conn.Close() == nil
}

func (e *examination) servers(ctx context.Context) {
	if e.lacks(e.store != nil, "the database") {
		return
	}
	all, _ := e.store.Nodes(ctx) // a failure has been reported already
	var names []string
	for _, n := range all {
		if n.Fresh(time.Now()) && listens(ctx, n) {
			e.running, names = append(e.running, n), append(names, n.Name)
		} else if n.State != node.Stopped {
			e.find(Failed, "Start it, and read its log for why it went.", "%s is down. It last reported at %s.", n.Name, n.Seen.Format(time.RFC3339))
		}
	}
	if len(names) == 0 {
		e.find(Failed, "Start tocsin serve.", "None is running, so nobody would be paged.")
		return
	}
	e.ok("Running: %s.", words.List(names))
	if flags := node.Differences(e.running); len(flags) > 0 {
		e.find(Warning, "Give them all the same.", "The nodes differ in --%s.", strings.Join(flags, ", --"))
	}
}

// temporal asks a cluster itself if it has its address, and otherwise goes by what the nodes have found.
func (e *examination) temporal(ctx context.Context) {
	const remedy = "Check that the cluster and its database are up, and --temporal with its certificates or key."
	if given := e.config.Temporal; given.Address != "" {
		if err := e.askTemporal(ctx); err != nil {
			e.find(Failed, remedy, "%v", err)
			return
		}
		e.ok("%s has the namespace %s.", given.Address, given.Namespace)
	} else if e.lacks(len(e.running) > 0, "a running server") {
		return
	}
	for _, n := range e.running {
		switch trouble := n.Trouble(node.Temporal); {
		case trouble != "" && n.Embedded:
			e.find(Failed, "Read the server's log, and restart it.", "%s cannot use its own: %s", n.Name, trouble)
		case trouble != "":
			e.find(Failed, remedy, "%s cannot reach %s: %s", n.Name, n.Temporal, trouble)
		default:
			e.ok("%s reaches it at %s.", n.Name, n.Temporal)
		}
	}
	if len(e.running) == 0 {
		return
	}
	if stuck, _ := e.store.Stuck(ctx); stuck {
		e.find(Failed, "Read the server's log for why.", "It has left an order untaken for over a minute, so pages are not going out.")
	}
}

func (e *examination) askTemporal(ctx context.Context) error {
	endpoint, err := e.config.Temporal.Endpoint()
	if err != nil {
		return err
	}
	c, err := worker.Dial(ctx, endpoint, nil, slog.New(slog.DiscardHandler)) // no payload passes, so no keys
	if err != nil {
		return err
	}
	defer c.Close()
	_, err = worker.NamespaceID(ctx, c, endpoint.Namespace)
	return err
}

func (e *examination) speech(ctx context.Context) {
	voice, err := speech.Find()
	remedy := "Install espeak-ng, and restart the server."
	if command := e.config.Phones.Speech; command != "" {
		voice, err = speech.Command(command)
		remedy = "Run --speech-command by hand, and mend it."
	}
	var audio speech.Audio
	if err == nil {
		said := voice.Say("This is a test.")
		select {
		case <-said.Ready():
			audio, err = said.Audio()
		case <-ctx.Done():
			err = ctx.Err()
		}
	}
	if health := voice.Health(); err == nil && len(health) > 0 && health[0].Trouble != "" {
		e.find(Warning, remedy, "Calls fall back on espeak-ng: %s", health[0].Trouble)
	} else if err != nil {
		e.find(Warning, remedy, "Calls play a recorded prompt, and not the summary: %v", err)
	} else {
		e.ok("A test sentence came out as %v of sound.", audio.Duration().Round(100*time.Millisecond))
	}
}

func isTrunk(h page.Health) bool { return strings.HasPrefix(h.Name, trunkPrefix) }

func (e *examination) trunks(ctx context.Context) {
	if e.lacks(len(e.running) > 0, "a running server") {
		return
	}
	before := len(e.findings)
	for _, n := range e.running {
		for _, h := range n.Connectors {
			if isTrunk(h) && h.Trouble != "" {
				e.find(Failed, "Check its address and password in --trunks, and that the firewall passes SIP both ways.", "The %s is down on %s: %s", h.Name, n.Name, h.Trouble)
			} else if isTrunk(h) {
				e.ok("The %s answers %s.", h.Name, n.Name)
			}
		}
	}
	if len(e.findings) > before {
		return
	}
	stranded := 0
	if dir, err := e.store.Directory(ctx); err == nil { // coverage says why not
		for _, p := range dir.People() {
			if slices.ContainsFunc(p.Contacts, func(c string) bool { return page.Scheme(c) == "tel" }) {
				stranded++
			}
		}
	}
	if stranded > 0 {
		e.find(Warning, "Give the server --trunks.", "There is none, so the phone numbers of %s cannot be rung.", words.Count(stranded, "person"))
	} else {
		e.ok("There is none, and nobody has a tel: contact.")
	}
}

func (e *examination) connectors(context.Context) {
	for _, n := range e.running {
		for _, h := range n.Troubles() {
			if !isTrunk(h) && h.Name != node.Temporal {
				e.find(Failed, "Check its setting and its peer. tocsin connectors shows when it last worked.", "%s, on %s: %s", h.Name, n.Name, h.Trouble)
			}
		}
	}
}
