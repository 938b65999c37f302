package dissemination

import (
	"context"
	"sync"

	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/cmas"
)

// codepages keeps what has been generated from the stored schemas, to which there are only ever additions.
type codepages struct {
	mu       sync.Mutex
	bySchema map[string]*cmas.Codepage
}

// Codepages returns the general codepage, and then the regional ones.
func (d *Disseminator) Codepages(ctx context.Context) ([]*cmas.Codepage, error) {
	schemas, err := d.Store.CodepageSchemas(ctx)
	if err != nil {
		return nil, err
	}
	known := &d.codepages
	known.mu.Lock()
	defer known.mu.Unlock()
	if known.bySchema == nil {
		known.bySchema = map[string]*cmas.Codepage{}
	}
	pages := []*cmas.Codepage{cmas.General()}
	for _, schema := range schemas {
		if known.bySchema[schema] == nil {
			if known.bySchema[schema], err = cmas.NewCodepage([]byte(schema)); err != nil {
				return nil, err
			}
		}
		pages = append(pages, known.bySchema[schema])
	}
	return pages, nil
}

// segments encodes an alert with whichever codepage makes it shortest. One that none can carry gets a warning and no segments.
func (d *Disseminator) segments(ctx context.Context, a *alert.Alert) ([]string, error) {
	pages, err := d.Codepages(ctx)
	if err != nil {
		return nil, err
	}
	m := a.CAP
	m.Addresses = "" // which are nothing to the other phones
	shortest, unfit := cmas.Encode(&m, cmas.Compact, pages[0])
	for _, page := range pages[1:] {
		if message, err := cmas.Encode(&m, cmas.Compact, page); err == nil && len(message) < len(shortest) {
			shortest = message
		}
	}
	var segments []string
	if unfit == nil {
		segments, unfit = cmas.Split(shortest)
	}
	if unfit != nil && !a.Cancels() {
		warn(a, "it does not go to the phone app's receiver: %v", unfit)
	}
	return segments, nil
}
