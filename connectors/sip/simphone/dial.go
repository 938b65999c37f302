package simphone

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/emiago/sipgo"
	"github.com/emiago/sipgo/sip"
)

// Outgoing is a call that a simulated person placed, and that was picked up.
type Outgoing struct {
	*Handset
	// Ended is closed when either side has hung up.
	Ended chan struct{}

	dialog *sipgo.DialogClientSession
	hungUp context.CancelFunc
}

// Refusal is the error of a call that was turned away.
type Refusal struct {
	Status int
	Reason string
}

func (r *Refusal) Error() string { return fmt.Sprintf("%d %s", r.Status, r.Reason) }

// Caller is a person about to dial.
type Caller struct {
	// From is a user or number, or a whole SIP address. Its user answers a challenge with Password.
	From, Password string
	ALaw, SRTP     bool
	Headers        map[string]string
}

// Dial calls a SIP address on loopback from a phone of its own, and waits for the pick-up. ctx bounds only that.
func Dial(ctx context.Context, uri, from, password string) (*Outgoing, error) {
	return Caller{From: from, Password: password}.Dial(ctx, uri)
}

// Dial is the function of that name, with more choices.
func (c Caller) Dial(ctx context.Context, uri string) (_ *Outgoing, err error) {
	phone, err := Start(Manner{Refuse: sip.StatusBusyHere})
	if err != nil {
		return nil, err
	}
	session, err := openSession(c.ALaw, c.SRTP)
	if err != nil {
		return nil, errors.Join(err, phone.Close())
	}
	dialog, err := c.invite(ctx, phone, uri, session.LocalSDP(false))
	if err == nil {
		err = session.RemoteSDP(dialog.InviteResponse.Body(), true)
	}
	if err != nil {
		_, _ = session.Close(), phone.Close()
		return nil, err
	}
	lasting, hungUp := context.WithCancel(dialog.Context())
	o := &Outgoing{Handset: &Handset{}, Ended: make(chan struct{}), dialog: dialog, hungUp: hungUp}
	putDown := o.lift(session)
	go func() {
		<-lasting.Done()
		putDown()
		close(o.Ended)
		time.Sleep(sip.T1) // sipgo ends the dialog before it answers the BYE
		_ = phone.Close()
	}()
	if err := dialog.Ack(ctx); err != nil {
		hungUp()
		return nil, err
	}
	return o, nil
}

func (c Caller) invite(ctx context.Context, phone *Phone, uri string, offer []byte) (*sipgo.DialogClientSession, error) {
	var to sip.Uri
	from, address := &sip.FromHeader{}, c.From
	if !strings.HasPrefix(address, "sip:") {
		address = phone.URI(c.From)
	}
	if err := errors.Join(sip.ParseUri(uri, &to), sip.ParseUri(address, &from.Address)); err != nil {
		return nil, err
	}
	from.Params.Add("tag", rand.Text())
	headers := []sip.Header{from, sip.NewHeader("Content-Type", "application/sdp")}
	for name, value := range c.Headers {
		headers = append(headers, sip.NewHeader(name, value))
	}
	dialog, err := phone.placed.Invite(ctx, to, offer, headers...)
	if err == nil {
		err = dialog.WaitAnswer(ctx, sipgo.AnswerOptions{Username: from.Address.User, Password: c.Password})
	}
	if refused, ok := errors.AsType[*sipgo.ErrDialogResponse](err); ok {
		return nil, &Refusal{refused.Res.StatusCode, refused.Res.Reason}
	}
	return dialog, err
}

// HangUp ends the call, if it is still up.
func (o *Outgoing) HangUp() error {
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Second)
	defer cancel()
	err := o.dialog.Bye(ctx)
	o.hungUp()
	<-o.Ended
	return err
}
