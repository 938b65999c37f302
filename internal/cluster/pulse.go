package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/alarm"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/node"
	"github.com/tocsin/tocsin/internal/store"
)

const (
	// These count our own pulses. The alarm waits, so that a restart wakes nobody.
	downAfter  = 5
	alarmAfter = 60

	forgetAfter = 7 * 24 * time.Hour
	// Subject is what the audit log files a server's comings and goings under.
	Subject = "server"
)

// ErrNameTaken means that this node must stop.
var ErrNameTaken = errors.New("another server has started under this one's name; give each its own --node")

// silence is how many of our pulses another node's last report has stood for.
type silence struct {
	run    string
	beat   int64
	pulses int
}

// Pulse stores this node's report and any entries, and takes stock of the others. It is for one goroutine.
func (m *Member) Pulse(ctx context.Context, report node.Report, entries ...audit.Entry) error {
	var all []node.Node
	var self node.Node
	began, silent := time.Now(), map[string]silence{}
	err := m.store.Write(ctx, func(tx *store.Tx) error {
		stored, err := tx.Nodes(ctx)
		if tx.Audit(entries...); err != nil {
			return err
		}
		for _, n := range stored {
			switch {
			case n.Name == m.name:
				self = n
			case m.alone || n.State != node.Up && tx.Now().Sub(n.Seen) > forgetAfter:
				err = cmp.Or(err, tx.ForgetNode(ctx, n.Name))
			default:
				silent[n.Name] = m.silent[n.Name].after(n)
				err = cmp.Or(err, judge(ctx, tx, &n, silent[n.Name].pulses))
				all = append(all, n)
			}
		}
		unfit := node.Node{State: node.Up, Report: report}.Trouble(node.Temporal) != ""
		self.Leads = !slices.ContainsFunc(all, func(n node.Node) bool {
			return n.Leads || unfit && n.State == node.Up && n.Trouble(node.Temporal) == ""
		})
		return cmp.Or(err, m.report(ctx, tx, &self, report))
	})
	if err != nil {
		return err
	}
	m.joined, m.silent = true, silent
	all = append(all, self)
	slices.SortFunc(all, func(a, b node.Node) int { return cmp.Compare(a.Name, b.Name) })
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.all, m.leadUntil = all, (time.Time{}); self.Leads {
		m.leadUntil = began.Add(tenure)
	}
	return nil
}

func (s silence) after(n node.Node) silence {
	if s.run != n.Run || s.beat != n.Beat {
		return silence{run: n.Run, beat: n.Beat}
	}
	s.pulses++
	return s
}

func alarmKey(name string) string { return "node/" + name }

func tell(tx *store.Tx, kind, format string, args ...any) {
	tx.Audit(audit.Entry{Actor: audit.System, Kind: kind, Subject: Subject, Text: fmt.Sprintf(format, args...)})
}

func judge(ctx context.Context, tx *store.Tx, n *node.Node, silentFor int) error {
	switch {
	case n.State == node.Up && silentFor >= downAfter:
		n.State, n.Leads, n.Holds = node.Down, false, nil
		tell(tx, "server.down", "The node %s is down. It last reported at %s.", n.Name, n.Seen.Format(time.RFC3339))
		return tx.SaveNode(ctx, *n)
	case n.State == node.Down && silentFor >= alarmAfter && !n.Missed:
		n.Missed = true
		return cmp.Or(tx.SaveNode(ctx, *n), tx.RaiseAlarm(ctx, alarm.Cause{
			Key: alarmKey(n.Name), Priority: 2, Once: true, Summary: fmt.Sprintf("The Tocsin server %s is down. The others are doing its work.", n.Name),
		}))
	}
	return nil
}

func (m *Member) report(ctx context.Context, tx *store.Tx, self *node.Node, report node.Report) (err error) {
	switch {
	case !m.joined || self.Name == "":
		self.Started = tx.Now()
	case self.Run != m.run:
		return ErrNameTaken
	case self.State == node.Down:
		tell(tx, "server.back", "The node %s is back, without having restarted.", m.name)
	}
	if self.Missed {
		err = tx.ClearAlarm(ctx, alarm.Clearance{Key: alarmKey(m.name), Reason: "The server is back"})
	}
	self.Name, self.Run, self.State, self.Seen, self.Missed, self.Report = m.name, m.run, node.Up, tx.Now(), false, report
	self.Beat++
	return cmp.Or(err, tx.SaveNode(ctx, *self))
}

// Leave tells the others that this node has stopped, after its last pulse, so that none waits for it or raises an alarm.
func (m *Member) Leave(ctx context.Context, entries ...audit.Entry) error {
	return m.store.Write(ctx, func(tx *store.Tx) error {
		all, err := tx.Nodes(ctx)
		tx.Audit(entries...)
		for _, n := range all {
			if n.Run == m.run {
				n.State, n.Leads, n.Holds, n.Seen = node.Stopped, false, nil, tx.Now()
				err = tx.SaveNode(ctx, n)
			}
		}
		return err
	})
}
