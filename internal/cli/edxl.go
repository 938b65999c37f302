package cli

import (
	"cmp"
	"context"
	"fmt"
	"net/url"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/client"
	"github.com/tocsin/tocsin/internal/edxl"
	"github.com/tocsin/tocsin/internal/words"
)

func (c *cli) edxl() *cobra.Command {
	return group("edxl", "Check, send and export envelopes in the EDXL Distribution Element", c.edxlCheck(), c.edxlSend(), c.edxlExport())
}

func (c *cli) edxlSend() *cobra.Command {
	var asXML bool
	cmd := c.remote("send FILE", "Send an envelope, or - for standard input; exit 1 if any recipient is refused", cobra.ExactArgs(1), func(ctx context.Context, args []string) error {
		data, err := readInput(ctx, args[0])
		if err == nil {
			data, err = c.server.SendEnvelope(ctx, data)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", args[0], err)
		}
		answer, err := edxl.Read(data)
		if err != nil {
			return fmt.Errorf("%s does not answer like a Tocsin server: %w", c.server.URL, err)
		}
		err = c.result(answer, func() {
			if asXML {
				c.sayText(string(data))
			} else {
				c.showEnvelopeAnswer(answer)
			}
		})
		if answer.Kind == edxl.Ack && len(answer.Contents) > 0 && len(answer.Contents[0].Refused) > 0 {
			return fmt.Errorf("some recipients were refused:\n  %s", strings.Join(answer.Contents[0].Refused, "\n  "))
		}
		return err
	})
	cmd.Flags().BoolVar(&asXML, "xml", false, "print the envelope that answers it")
	return cmd
}

func (c *cli) showEnvelopeAnswer(answer edxl.Envelope) {
	if answer.Kind == edxl.Ack {
		for _, content := range answer.Contents {
			c.sayText(strings.Join(content.Escalations, "\n"))
		}
		return
	}
	for _, role := range answer.Recipients {
		c.showEnvelopeRole(role)
	}
	if len(answer.Recipients) == 0 {
		c.note("Nobody in the directory matches the request.")
	}
}

func (c *cli) edxlExport() *cobra.Command {
	var version string
	cmd := c.remote("export ID", "Print an escalation as an envelope", cobra.ExactArgs(1), func(ctx context.Context, args []string) error {
		if _, err := edxl.ParseVersion(version); err != nil {
			return misuse("%v", err)
		}
		var envelope strings.Builder
		if err := c.server.Download(ctx, client.EscalationPath(args[0])+"/edxl", url.Values{"version": {version}}, &envelope); err != nil {
			return err
		}
		return c.result(map[string]string{"xml": envelope.String()}, func() { c.sayText(envelope.String()) })
	})
	cmd.Flags().StringVar(&version, "version", string(edxl.V1), "of EDXL-DE: 1.0, 2.0 or 2.0-cs02")
	return cmd
}

type edxlReport struct {
	Envelope  *edxl.Envelope  `json:"envelope,omitempty"`
	Emergency *edxl.Emergency `json:"emergency,omitempty"`
	Directory *edxl.Query     `json:"directory_request,omitempty"`
	Warnings  []string        `json:"warnings"`
	Errors    []string        `json:"errors"`
}

func checkEnvelope(ctx context.Context, name string) (edxlReport, error) {
	var e edxl.Envelope
	data, err := readInput(ctx, name)
	if err == nil {
		e, err = edxl.Read(data)
	}
	if err != nil {
		err = fmt.Errorf("%s: %w", name, err)
		return edxlReport{Warnings: []string{}, Errors: []string{err.Error()}}, err
	}
	report := edxlReport{Envelope: &e, Emergency: new(e.Emergency()), Warnings: detailLines(capalert.Locate(name, e.Warnings)), Errors: []string{}}
	if query, ok := e.DirectoryRequest(); ok {
		report.Directory = &query
	}
	return report, nil
}

func (c *cli) edxlCheck() *cobra.Command {
	return c.command("check FILE", "Say what is understood of an envelope, and what is doubtful", cobra.ExactArgs(1), func(ctx context.Context, args []string) error {
		report, refusal := checkEnvelope(ctx, args[0])
		return cmp.Or(c.result(report, func() { c.showEnvelope(report) }), refusal)
	})
}

func (c *cli) showEnvelope(r edxlReport) {
	e := r.Envelope
	if e == nil {
		return
	}
	c.field("Identifier", e.ID)
	c.field("Message", fmt.Sprintf("%s, %s, %s", e.Kind, e.Status, e.Confidentiality))
	c.field("Version", string(e.Version))
	c.field("Sender", e.Sender)
	c.field("Sent", minute(e.Sent))
	c.field("Expires", minute(e.Expires))
	for _, reference := range e.References {
		c.field("Refers to", reference.String())
	}
	for _, role := range e.Recipients {
		c.showEnvelopeRole(role)
	}
	for _, address := range e.Addresses {
		c.field("Address", address.Scheme+": "+address.Value)
	}
	for _, keyword := range e.Keywords {
		c.field("Keyword", keyword.Value)
	}
	if r.Directory != nil {
		c.field("Directory", strings.TrimSuffix(r.Directory.Task()+" in "+r.Directory.PostalCode, " in "))
	}
	c.field("Contents", words.Count(len(e.Contents), "object"))
	c.showEnvelopeEmergency(*r.Emergency)
	for _, warning := range r.Warnings {
		c.field("Warning", warning)
	}
}

func (c *cli) showEnvelopeRole(role edxl.Role) {
	c.field("Role", cmp.Or(role.Name, role.ID, "(not named)"))
	c.field("  Tasks", strings.Join(role.Tasks, "; "))
	c.field("  Serves", strings.Join(role.PostalCodes, ", "))
	c.field("  Hours", role.ResponseWindow)
	if role.Delay > 0 {
		c.field("  Delay", words.Duration(role.Delay))
	}
	c.field("  Contact", role.DefaultContact)
	c.field("  Then", strings.Join(role.AlternateContacts, ", "))
	c.field("  Complain", role.ComplaintContact)
	c.field("  Cleared", string(role.Clearance))
}

func (c *cli) showEnvelopeEmergency(em edxl.Emergency) {
	c.field("Summary", em.Summary)
	for line := range strings.SplitSeq(em.Details, "\n") {
		c.field("Details", line)
	}
	c.field("Place", em.Place)
	c.field("Postcode", em.PostalCode)
	if em.Location != nil {
		c.field("Location", fmt.Sprintf("%.5f, %.5f", em.Location.Lat, em.Location.Lon))
	}
	c.field("Caller", em.Caller)
	c.field("Callback", em.Callback)
}
