package console

import (
	"context"
	"encoding/json"
	"net/http"
	"strconv"
	"strings"

	"github.com/tocsin/tocsin/internal/service"
)

// broadcasts is what the phone's receiver works from. It is the same for everybody who is not a recipient.
type broadcasts struct {
	Language, Codepages string
	Alerts              []broadcast
}

type broadcast struct{ ID, Segments string }

func viewBroadcasts(agenda service.Agenda) broadcasts {
	b := broadcasts{Language: agenda.Language, Codepages: strings.Join(each(agenda.Codepages, strconv.Itoa), " ")}
	for _, a := range agenda.Broadcasts {
		b.Alerts = append(b.Alerts, broadcast{a.ID, strings.Join(a.Segments, " ")})
	}
	return b
}

func acknowledgeAlert(ctx context.Context, v *visit) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), requestTimeout)
	defer cancel()
	return v.settle(appPath, "Acknowledged.", failure(v.service.AcknowledgeAlert(ctx, v.Token, v.id(), "")))
}

// serveCodepage needs no session, because the service worker must decode an alert after that has expired.
func serveCodepage(ctx context.Context, v *visit) error {
	id, _ := strconv.Atoi(v.id()) // no codepage is 0
	page, err := v.service.Codepage(ctx, id)
	if err != nil {
		return err
	}
	v.w.Header().Set("Content-Type", "application/json")
	v.w.Header().Set("Cache-Control", "public, max-age=31536000, immutable")
	v.w.WriteHeader(http.StatusOK)
	_ = json.NewEncoder(v.w).Encode(page) //nolint:errchkjson // it fails only if the browser has gone
	return nil
}
