package breadcrumb

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/sheet"
)

const (
	maxProbe        = 1_000_000_000
	maxLoggedRelays = 255
)

var logColumns = sheet.Headings{"probe", "relay", "rssi"}

type loggedReply struct {
	probe, relay int
	rssi         float64
}

// Drops replays a table of the replies that a moving responder heard, with the
// columns probe, relay and rssi. It returns the probes at which the drop signal
// turns on, from the table's first probe to its last.
func Drops(table []byte) ([]int, error) {
	log, err := readLog(table)
	if err != nil {
		return nil, err
	}
	drops := []int{}
	var signal dropSignal
	for probe := 0; len(log) > 0; probe++ {
		if len(signal.relays) == 0 { // nothing changes until the next reply
			probe = log[0].probe
		}
		now := time.Duration(probe) * probeMoving
		for ; len(log) > 0 && log[0].probe == probe; log = log[1:] {
			signal.hear(now, log[0].relay, log[0].rssi)
		}
		was := signal.on
		if signal.judge(now); signal.on && !was {
			drops = append(drops, probe)
		}
	}
	return drops, nil
}

func readLog(content []byte) (log []loggedReply, err error) {
	table, err := sheet.Read(content, sheet.Options{Fit: logColumns.Fit})
	if errors.Is(err, sheet.ErrNoHeader) {
		return nil, fmt.Errorf("%w; they must be probe, relay and rssi", err)
	} else if err != nil {
		return nil, err
	}
	columns, relays := logColumns.Find(table.Header.Cells), map[string]int{}
	for _, row := range table.Rows {
		r, err := readReply(row.Cell(columns[0]), row.Cell(columns[1]), row.Cell(columns[2]), relays)
		if table.Overflows(row) {
			err = errors.New("the row has more cells than the header")
		}
		if err != nil {
			return nil, &sheet.LineError{Line: row.Line, Err: err}
		}
		log = append(log, r)
	}
	slices.SortStableFunc(log, func(a, b loggedReply) int { return cmp.Compare(a.probe, b.probe) })
	return log, nil
}

var plainDecibels = strings.NewReplacer("−", "-", "–", "-", "dbm", "", " ", "")

// readReply numbers relays in the order in which their names first appear.
func readReply(probe, relay, rssi string, relays map[string]int) (loggedReply, error) {
	n, ok := sheet.Number(probe)
	if !ok || n != math.Trunc(n) || n < 0 || n > maxProbe {
		return loggedReply{}, fmt.Errorf("the probe is %.40q; it must be a whole number from 0 to %d", probe, maxProbe)
	}
	if strings.HasSuffix(probe, ".000") || strings.HasSuffix(probe, ",000") {
		return loggedReply{}, fmt.Errorf("the probe %.40q may or may not be in thousands; write it without a separator", probe)
	}
	dBm, ok := sheet.Number(plainDecibels.Replace(strings.ToLower(rssi)))
	if !ok || dBm < -200 || dBm > 0 {
		return loggedReply{}, fmt.Errorf("the rssi is %.40q; it must be in dBm, from -200 to 0, and a missed reply has no row", rssi)
	}
	name := strings.ToLower(relay)
	if name == "" {
		return loggedReply{}, errors.New("the relay is not named")
	}
	if _, known := relays[name]; !known {
		if len(relays) == maxLoggedRelays {
			return loggedReply{}, fmt.Errorf("there are more than %d relays", maxLoggedRelays)
		}
		relays[name] = len(relays)
	}
	return loggedReply{int(n), relays[name], dBm}, nil
}
