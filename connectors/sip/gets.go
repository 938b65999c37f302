package sip

import (
	"context"
	"regexp"
	"strings"

	"github.com/tocsin/tocsin/internal/page"
)

var (
	northAmerican = regexp.MustCompile(`^(?:\+1|1)?([2-9][0-9]{9})$`)
	tollFree      = regexp.MustCompile(`^8(00|33|44|55|66|77|88)`)
)

// getsDigits returns a number as it is keyed into GETS, or "" if GETS cannot call it.
func getsDigits(number string) string {
	if m := northAmerican.FindStringSubmatch(number); m != nil && !tollFree.MatchString(m[1]) {
		return m[1]
	}
	if abroad, ok := strings.CutPrefix(number, "+"); ok && !strings.HasPrefix(abroad, "1") {
		return "011" + abroad
	}
	return ""
}

// placeByGETS calls through the access number. GETS says only in words whether
// it took the PIN and whether the phone rang, so nothing but a key from the far
// end shows that it worked. Unless the attempt is final, a plain call should follow.
func (t *trunk) placeByGETS(ctx context.Context, d dialling, to telephone) (a attempt, final bool) {
	digits := getsDigits(to.number)
	switch {
	case t.gets == "":
		return attempt{Result: page.Result{Detail: "it has no GETS"}}, false
	case digits == "", to.extension != "":
		return attempt{Result: page.Result{Detail: "GETS cannot call this number"}}, false
	}
	a = t.placeThrough(ctx, d, t.gets, "PIN and number were", t.getsPIN, digits)
	a.Detail = "through GETS, " + a.Detail
	switch {
	case a.call == nil:
		return a, a.silent || a.Outcome == page.Cancelled
	case a.Outcome != page.Unconfirmed, a.call.parting != nil: // a wrong PIN at the gate is somebody's too
		return a, true
	}
	a.call.letGo()
	return a, false
}
