package dissemination

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/tocsin/tocsin/connectors/fetch"
	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/capfeed"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/words"
)

const (
	// hiccup is the pause before a second try, which spares the fallback role a call about one.
	hiccup = 2 * time.Second
	// linksAtOnce is polite to the publisher. linksPatience is how long slow links hold up the entries that have been read.
	linksAtOnce   = 4
	linksPatience = 10 * time.Second

	acceptFeed  = "application/atom+xml, application/rss+xml, application/geo+json;q=0.9, application/xml;q=0.8, */*;q=0.1"
	acceptAlert = capfeed.MediaType + ", application/xml;q=0.9, application/geo+json;q=0.5, */*;q=0.1"
)

// PollFeeds starts a poll of each feed that is due, in polls. One that is slow holds up no other.
func (d *Disseminator) PollFeeds(ctx context.Context, polls *sync.WaitGroup) error {
	dir, err := d.Store.Directory(ctx)
	if err != nil {
		return err
	}
	for _, feed := range dir.Feeds() {
		if ours, err := d.Store.ClaimPoll(ctx, feed.ID); err != nil {
			return err
		} else if ours {
			polls.Go(func() {
				if err := d.Poll(ctx, feed); err != nil && ctx.Err() == nil {
					d.Log.Error("cannot poll a feed; trying again", "feed", feed.ID, "error", err)
				}
			})
		}
	}
	return nil
}

// Poll reads a feed, and admits what is new in it. What is wrong with the feed is an alarm, and no error.
func (d *Disseminator) Poll(ctx context.Context, feed org.AlertFeed) error {
	release := d.Store.KeepPoll(ctx, feed.ID)
	defer release()
	before, err := d.Store.Poll(ctx, feed.ID)
	if err != nil {
		return err
	}
	p := poll{Disseminator: d, feed: feed, Poll: before}
	err = p.read(ctx)
	if err == nil && p.Failure != "" && before.Failure == "" {
		select {
		case <-ctx.Done():
		case <-time.After(hiccup):
			err = p.read(ctx)
		}
	}
	if release(); err != nil || ctx.Err() != nil {
		return cmp.Or(err, ctx.Err())
	}
	return d.Store.Write(ctx, func(tx *store.Tx) error { return p.conclude(ctx, tx) })
}

// poll is one reading of a feed.
type poll struct {
	// fetched counts the bytes of the alerts that its links have led to.
	fetched atomic.Int64
	*Disseminator
	alert.Poll
	feed org.AlertFeed
	// unfinished means that there was no time to follow every link.
	unfinished bool
	// down means that the feed itself could not be read.
	down bool
}

func (p *poll) conclude(ctx context.Context, tx *store.Tx) error {
	dir, err := tx.Directory(ctx)
	if err != nil {
		return err
	}
	if now, _ := dir.Feed(p.feed.ID); !reflect.DeepEqual(now, p.feed) { // what was learnt is of a feed that is no more
		return tx.PutOffPoll(ctx, p.feed.ID, 0)
	}
	pause := p.feed.Interval()
	if p.unfinished {
		pause = 0
	}
	const mended = "The feed can be read again"
	if !p.down {
		err = tx.ClearAlarm(ctx, alert.FeedMended(p.feed.ID, true, mended))
	}
	if p.At = tx.Now(); p.Failure != "" {
		err = cmp.Or(err, tx.RaiseAlarm(ctx, alert.FeedFailure(p.feed, p.down, p.Failure)))
	} else if !p.unfinished {
		p.GoodAt, err = p.At, cmp.Or(err, tx.ClearAlarm(ctx, alert.FeedMended(p.feed.ID, false, mended)))
	}
	return cmp.Or(err, tx.SavePoll(ctx, p.feed.ID, p.Poll), tx.PutOffPoll(ctx, p.feed.ID, pause))
}

// read keeps the feed's edition only once every entry is dealt with, or "not modified" would hide the others.
func (p *poll) read(ctx context.Context) error {
	p.Failure, p.unfinished = "", false
	doc, failure := fetch.Get(ctx, fetch.Request{URL: p.feed.URL, Accept: acceptFeed, Limit: capfeed.MaxSize, Known: fetch.Edition{ETag: p.ETag, Modified: p.Modified}})
	var entries []capfeed.Entry
	if failure == nil && !doc.Unchanged {
		entries, failure = capfeed.Read(doc.Content)
	}
	if p.down = failure != nil; p.down {
		p.Failure = fmt.Sprintf("%.300s", failure)
	}
	if p.down || doc.Unchanged {
		return nil
	}
	failures, err := p.take(ctx, entries)
	if len(failures) > 0 {
		p.Failure = fmt.Sprintf("%s of its %s cannot be read. The first: %.500s", words.Number(len(failures)), words.Number(len(entries)), failures[0])
	}
	if p.ETag, p.Modified, p.Entries = "", "", len(entries); len(failures) == 0 && !p.unfinished {
		p.ETag, p.Modified = doc.Edition.ETag, doc.Edition.Modified
	}
	return err
}

// take admits the entries that are new, latest first, so that nobody is sent an alert that the same feed takes back.
func (p *poll) take(ctx context.Context, entries []capfeed.Entry) (failures []error, _ error) {
	seen := map[string]bool{}
	for _, key := range p.Seen {
		seen[key] = true
	}
	var fresh []*item
	p.Seen = nil
	for _, e := range entries {
		if seen[e.Key] {
			p.Seen = append(p.Seen, e.Key)
		} else {
			fresh = append(fresh, &item{Entry: e})
		}
	}
	p.followLinks(ctx, fresh)
	slices.SortStableFunc(fresh, func(x, y *item) int { return y.sent().Compare(x.sent()) })
	for _, e := range fresh {
		if e.Alert == nil && e.failure == nil {
			p.unfinished = true
			continue
		}
		if e.failure == nil {
			if e.failure = p.admit(ctx, *e.Alert); e.failure != nil && fault.KindOf(e.failure) == 0 {
				return failures, e.failure
			}
		}
		if e.failure != nil {
			failures = append(failures, fmt.Errorf("%.100q: %w", e.Title, e.failure))
		} else {
			p.Seen = append(p.Seen, e.Key)
		}
	}
	return failures, nil
}

// item is a new entry. With neither an alert nor a failure, its link has not been followed.
type item struct {
	capfeed.Entry
	failure error
}

func (e *item) sent() time.Time {
	if e.Alert == nil {
		return time.Time{}
	}
	return e.Alert.Alert.Sent
}

// linksBudget bounds the memory of one poll. The links that it leaves are followed at the next.
const linksBudget = 64 << 20

// followLinks goes in a random order, so that links which hang cannot keep the same others waiting for ever.
func (p *poll) followLinks(ctx context.Context, items []*item) {
	var following errgroup.Group
	following.SetLimit(linksAtOnce)
	began := time.Now()
	for _, i := range rand.Perm(len(items)) { //nolint:gosec // nothing is secret
		if e := items[i]; e.Alert == nil && time.Since(began) < linksPatience && p.fetched.Load() < linksBudget {
			following.Go(func() error {
				e.Alert, e.failure = p.follow(ctx, e.Link)
				return nil
			})
		}
	}
	_ = following.Wait() // each item has its own failure
}

func (p *poll) follow(ctx context.Context, link string) (*capalert.Document, error) {
	address, allowed := p.feed.Follow(link)
	switch {
	case link == "":
		return nil, errors.New("it holds no alert, and links to none")
	case !allowed:
		return nil, fmt.Errorf("it links to %.200s, which is not at the feed's host; add that to the feed's hosts", page.Redact(address))
	}
	doc, err := fetch.Get(ctx, fetch.Request{URL: address, Accept: acceptAlert, Limit: capalert.MaxSize})
	if err != nil {
		return nil, err
	}
	p.fetched.Add(int64(len(doc.Content)))
	entries, err := capfeed.Read(doc.Content)
	if err != nil || len(entries) != 1 || entries[0].Alert == nil {
		return nil, cmp.Or(err, errors.New("its link does not lead to one alert"))
	}
	return entries[0].Alert, nil
}

func (p *poll) admit(ctx context.Context, doc capalert.Document) error {
	if len(doc.Errors) > 0 {
		return fault.New(fault.Invalid, "%s", doc.Errors[0].Error())
	}
	a, err := p.Adopt(doc, alert.Polled, alert.Sender{ID: "feed:" + p.feed.ID})
	if err != nil {
		return err
	}
	a.Feed, a.Reach = p.feed.ID, []string{""}
	draft, err := p.Decide(ctx, a)
	if err != nil {
		return err
	}
	return p.Store.WriteInTurn(ctx, func(tx *store.Tx) error {
		if !draft.Allow {
			return RecordRefusal(ctx, tx, a.SentBy.ID, "alert.refused", p.feed.Ref().String(), "“"+a.Describe()+"”", draft.Reason, draft.Decision)
		}
		_, _, err := Admit(ctx, tx, draft)
		return err
	})
}
