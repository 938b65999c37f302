package cli

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/textfile"
)

const maxPEM = 1 << 20

func (c *cli) capAlerts() *cobra.Command {
	return group("cap", "Check, convert and sign alerts in the Common Alerting Protocol", c.capCheck(), c.capConvert())
}

func readDocument(ctx context.Context, name string, read func([]byte) capalert.Document) capalert.Document {
	data, err := readInput(ctx, name)
	if err != nil {
		return capalert.Document{Errors: []capalert.Problem{{Message: err.Error()}}}
	}
	return read(data)
}

// readAlert prints the file's warnings.
func (c *cli) readAlert(ctx context.Context, name string) (*capalert.Alert, error) {
	d := readDocument(ctx, name, capalert.Read)
	for _, warning := range capalert.Locate(name, d.Warnings) {
		c.note("warning: %s", warning)
	}
	return &d.Alert, d.Err(name)
}

type capReport struct {
	Identifier string           `json:"identifier"`
	MsgType    capalert.MsgType `json:"msg_type"`
	Status     capalert.Status  `json:"status"`
	Version    capalert.Version `json:"version"`
	Infos      int              `json:"infos"`
	Expired    bool             `json:"expired"`
	Signed     bool             `json:"signed"`
	Warnings   []string         `json:"warnings"`
	Errors     []string         `json:"errors"`
}

func detailLines(details []fault.Detail) []string {
	lines := make([]string, len(details))
	for i, d := range details {
		lines[i] = d.String()
	}
	return lines
}

func checkAlert(ctx context.Context, name string, strict, ipaws bool) capReport {
	read := capalert.Read
	if strict || ipaws {
		read = capalert.ReadOwn
	}
	d := readDocument(ctx, name, read)
	a, problems := &d.Alert, capalert.Locate(name, d.Errors)
	var err error
	switch {
	case len(problems) > 0:
	case ipaws:
		err = a.CheckIPAWS(time.Time{}) // a file's age says nothing of when it will be sent
	case strict:
		err = a.Validate()
	}
	if refusal, ok := errors.AsType[*fault.Error](err); ok {
		problems = refusal.Details
	}
	return capReport{
		Identifier: a.Identifier, MsgType: a.MsgType, Status: a.Status, Version: d.Version, Infos: len(a.Infos),
		Expired: a.Expired(time.Now()), Signed: d.Signed,
		Warnings: detailLines(capalert.Locate(name, d.Warnings)), Errors: detailLines(problems),
	}
}

func (c *cli) capCheck() *cobra.Command {
	var strict, ipaws bool
	cmd := c.command("check FILE", "Say what is wrong or doubtful in an alert", cobra.ExactArgs(1), func(ctx context.Context, args []string) error {
		report := checkAlert(ctx, args[0], strict, ipaws)
		if err := c.result(report, func() { c.showReport(report) }); err != nil || len(report.Errors) == 0 {
			return err
		}
		return fmt.Errorf("%s has errors", args[0])
	})
	cmd.Flags().BoolVar(&strict, "strict", false, "check it as an alert of our own, which must be valid CAP 1.2 with nothing guessed")
	cmd.Flags().BoolVar(&ipaws, "ipaws", false, "check it strictly, and against the IPAWS profile")
	return cmd
}

func (c *cli) showReport(r capReport) {
	c.field("Identifier", r.Identifier)
	if len(r.Errors) == 0 {
		c.field("Message", fmt.Sprintf("%s, %s", r.MsgType, r.Status))
		c.field("Version", string(r.Version))
		c.field("Infos", fmt.Sprint(r.Infos))
	}
	if r.Expired {
		c.field("Expired", "yes")
	}
	if r.Signed {
		c.field("Signed", "yes, but not verified")
	}
	for _, warning := range r.Warnings {
		c.field("Warning", warning)
	}
	for _, problem := range r.Errors {
		c.field("Error", problem)
	}
}

// originFlags adds flags for what the variant leaves out, and returns a function that fills it in.
func originFlags(cmd *cobra.Command) (fill func(*capalert.Alert)) {
	sender := cmd.Flags().String("sender", "", "the sender's `name`, if the alert has none")
	var sent time.Time
	cmd.Flags().Func("sent", "the `time` it was sent, if the alert has none (default now)", func(value string) (err error) {
		if sent, err = time.Parse(time.RFC3339, value); err != nil {
			return errors.New("it must be like 2026-03-01T14:30:00-05:00")
		}
		return nil
	})
	return func(a *capalert.Alert) {
		if a.Sender == "" {
			a.Sender = *sender
		}
		if sent.IsZero() {
			sent = time.Now().Truncate(time.Second)
		}
		if a.Sent.IsZero() {
			a.Sent = sent
		}
	}
}

// document prints XML, or with --json the alert that it holds.
func (c *cli) document(xml []byte, a *capalert.Alert) error {
	return c.result(a, func() { fmt.Fprintf(c.stdout, "%s", xml) })
}

func (c *cli) capConvert() *cobra.Command {
	var certificate, key string
	var fill func(*capalert.Alert)
	cmd := c.command("convert FILE", "Print an alert as valid CAP 1.2, signed if a key is given", cobra.ExactArgs(1), func(ctx context.Context, args []string) error {
		if (certificate == "") != (key == "") || key != "" && c.json {
			return misuse("--sign-cert and --sign-key go together, and not with --json")
		}
		a, err := c.readAlert(ctx, args[0])
		if err != nil {
			return err
		}
		fill(a)
		xml, err := writeAlert(a, certificate, key)
		if err != nil {
			return err
		}
		return c.document(xml, a)
	})
	fill = originFlags(cmd)
	cmd.Flags().StringVar(&certificate, "sign-cert", "", "a PEM `file` with the signer's certificate, and then its issuers'")
	cmd.Flags().StringVar(&key, "sign-key", "", "a PEM `file` with the signer's RSA key")
	return cmd
}

func writeAlert(a *capalert.Alert, certificateFile, keyFile string) ([]byte, error) {
	if keyFile == "" {
		return a.Write()
	}
	certificate, err := textfile.Read(certificateFile, maxPEM)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", certificateFile, err)
	}
	key, err := textfile.Read(keyFile, maxPEM)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", keyFile, err)
	}
	signer, err := capalert.NewSigner([]byte(certificate), []byte(key))
	if err != nil {
		return nil, fmt.Errorf("%s and %s: %w", certificateFile, keyFile, err)
	}
	return signer.Sign(a, time.Now())
}
