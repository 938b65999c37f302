package ern

import (
	"bytes"
	"compress/flate"
	"errors"
	"io"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/cmas"
	"github.com/tocsin/tocsin/internal/ern/wire"
)

const maxAlertXML = 256 << 10

// Alert spreads a public alert, which stands for its lifetime. It needs the role
// gateway or operator. Every node, this one too, gets an Alerted event.
func (n *Node) Alert(now time.Time, a *capalert.Alert, lifetime time.Duration) error {
	n.now = now
	if err := errors.Join(checkLifetime(lifetime), unless(a.Scope == capalert.Public, "the scope must be Public, as any radio can read it")); err != nil {
		return err
	}
	if err := a.Validate(); err != nil {
		return errors.Join(ErrInvalid, err)
	}
	body, err := encodeAlert(a)
	if err != nil {
		return err
	}
	return n.publish(wire.KindAlert, body, lifetime)
}

// encodeAlert uses the compact encoding where that fits a packet. It has no place
// for embedded files, so an alert with any goes as XML if it can, and else without them.
func encodeAlert(a *capalert.Alert) (*wire.Alert, error) {
	compact, err := cmas.Encode(a, cmas.Compact, cmas.General())
	fits := err == nil && len(compact) <= MaxAlert
	if !fits || embedsFiles(a) {
		if xml, err := deflate(a.Tree().Compact()); err == nil && len(xml) <= MaxAlert {
			return &wire.Alert{XML: true, Data: xml}, nil
		}
	}
	return &wire.Alert{Data: compact}, unless(fits, "the alert must compress to %d bytes", MaxAlert)
}

func embedsFiles(a *capalert.Alert) bool {
	return slices.ContainsFunc(a.Infos, func(in capalert.Info) bool {
		return slices.ContainsFunc(in.Resources, func(r capalert.Resource) bool { return r.DerefURI != "" })
	})
}

func deflate(xml []byte) ([]byte, error) {
	var out bytes.Buffer
	w, err := flate.NewWriter(&out, flate.BestCompression)
	if err != nil || len(xml) > maxAlertXML {
		return nil, errors.Join(ErrInvalid, err)
	}
	_, err = w.Write(xml)
	err = errors.Join(err, w.Close())
	return out.Bytes(), err
}

func decodeAlert(body *wire.Alert) (*capalert.Alert, error) {
	if !body.XML {
		return cmas.Decode(body.Data)
	}
	xml, err := io.ReadAll(io.LimitReader(flate.NewReader(bytes.NewReader(body.Data)), maxAlertXML))
	if err != nil {
		return nil, err
	}
	document := capalert.Read(xml)
	return &document.Alert, document.Err("the alert")
}

func (n *Node) takeAlert(in *arrival, body *wire.Alert) error {
	if _, has := n.alerts.Get(n.now, in.digest); has {
		return DropDuplicate
	}
	a, err := decodeAlert(body)
	if err != nil {
		return err
	}
	kept := noticeOf(in)
	n.alerts.Put(in.digest, kept, kept.until)
	n.emit(Alerted{in.peer(), a})
	return nil
}
