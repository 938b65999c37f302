package service

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/custody"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/token"
)

// auditSubject is what reading the log is filed under, so that it adds nothing to the story that is read.
const auditSubject = "audit"

// Search chooses audit records. See [audit.Filter].
type Search struct {
	Subject string `json:"subject,omitempty"`
	// From and To are times or dates. A date as To takes in that whole day.
	From    string `json:"from,omitempty"`
	To      string `json:"to,omitempty"`
	Person  string `json:"person,omitempty"`
	Role    string `json:"role,omitempty"`
	Kind    string `json:"kind,omitempty"`
	Outcome string `json:"outcome,omitempty"`
}

func (q Search) String() string {
	var terms []string
	for _, term := range [][2]string{{"subject", q.Subject}, {"person", q.Person}, {"role", q.Role}, {"kind", q.Kind}, {"outcome", q.Outcome}, {"from", q.From}, {"to", q.To}} {
		if term[1] != "" {
			terms = append(terms, fmt.Sprintf("%s %.200s", term[0], term[1]))
		}
	}
	return cmp.Or(strings.Join(terms, ", "), "all records")
}

func (s *Service) filter(ctx context.Context, q Search) (f audit.Filter, err error) {
	dir, errDir := s.Store.Directory(ctx)
	head, errHead := s.Store.AuditHead(ctx)
	if err := cmp.Or(errDir, errHead); err != nil {
		return f, err
	}
	for _, ref := range []org.Ref{{Kind: org.KindPerson, ID: q.Person}, {Kind: org.KindRole, ID: q.Role}} {
		if ref.ID != "" && dir.Revision(ref).Number == 0 {
			return f, fault.Field(string(ref.Kind), "%s", dir.Missing(ref))
		}
	}
	f = audit.Filter{Subject: q.Subject, Person: q.Person, Role: q.Role, Kinds: strings.Fields(strings.ReplaceAll(q.Kind, ",", " ")), Outcome: q.Outcome, Through: head.Seq}
	if f.From, err = moment("from", q.From, dir.Zone, time.Time{}); err != nil {
		return f, err
	}
	if f.To, err = endOf("to", q.To, dir.Zone, time.Time{}); err == nil && !f.To.IsZero() && !f.From.Before(f.To) {
		err = fault.Field("to", "the period must end after it starts")
	}
	return f, err
}

// endOf is [moment], but takes a date for the end of that day.
func endOf(field, text string, zone *time.Location, unset time.Time) (time.Time, error) {
	if day, err := time.ParseInLocation(time.DateOnly, text, zone); err == nil {
		return day.AddDate(0, 0, 1), nil
	}
	return moment(field, text, zone, unset)
}

// recordReading lets a caller read the log only once that is on the record.
func (s *Service) recordReading(ctx context.Context, caller token.Token, action policy.Action, q Search, what string) error {
	level, err := s.sensitivityOf(ctx, q.Subject)
	if err != nil {
		return err
	}
	r, err := s.authorise(ctx, caller, action, policy.Resource{ID: q.Subject, Sensitivity: level})
	if err != nil {
		return err
	}
	kind := map[policy.Action]string{policy.ReadAudit: "audit.read", policy.ExportAudit: "audit.exported"}[action]
	return s.Store.Write(ctx, func(tx *store.Tx) error {
		tx.Audit(audit.Entry{Actor: r.caller.Actor(), Kind: kind, Subject: auditSubject, Data: q, Text: what + "."})
		return nil
	})
}

// Audit searches the audit log. A list ends where the log did when its first
// page was read: each page adds a record, so it would otherwise never end.
func (s *Service) Audit(ctx context.Context, caller token.Token, q Search, backwards bool, p Page) (list List[audit.Record], err error) {
	if err := s.recordReading(ctx, caller, policy.ReadAudit, q, "Searched the audit log: "+q.String()); err != nil {
		return list, err
	}
	f, err := s.filter(ctx, q)
	if err != nil {
		return list, err
	}
	if after, through, pinned := strings.Cut(p.After, "-"); pinned {
		f.Through, err = Page{After: through}.afterNumber()
		p.After = after
	}
	if err == nil {
		f.After, err = p.afterNumber()
	}
	if err != nil {
		return list, err
	}
	f.Backwards = backwards
	records, err := s.Store.SearchAudit(ctx, f, p.Limit+1)
	screen, errScreen := s.screenFor(ctx, caller, policy.ReadAudit)
	if err = cmp.Or(err, errScreen, screen.records(ctx, records)); err != nil {
		return list, err
	}
	return paged(records, p.Limit, func(last audit.Record) string {
		rest, _ := f.Beyond(last)
		return fmt.Sprintf("%d-%d", rest.After, rest.Through)
	}), err
}

// Export writes records in one of [audit.ExportTypes]. After an error, what it has written is not whole.
type Export func(ctx context.Context, format string, to io.Writer) error

// ExportAudit returns the export of what a search finds, oldest first, as the log stands now.
func (s *Service) ExportAudit(ctx context.Context, caller token.Token, q Search) (Export, error) {
	if err := s.recordReading(ctx, caller, policy.ExportAudit, q, "Exported from the audit log: "+q.String()); err != nil {
		return nil, err
	}
	f, err := s.filter(ctx, q)
	screen, errScreen := s.screenFor(ctx, caller, policy.ExportAudit)
	return func(ctx context.Context, format string, to io.Writer) error {
		exporter := audit.NewExporter(format, to)
		write := func(batch []audit.Record) error {
			if err := screen.records(ctx, batch); err != nil {
				return err
			}
			return exporter.Write(batch)
		}
		if err := s.Store.ScanAudit(ctx, f, write); err != nil {
			s.Log.Warn("an export of the audit log was cut short", "error", err)
			return err
		}
		return exporter.Close()
	}, cmp.Or(err, errScreen)
}

// VerifyAudit follows the whole chain, and holds it to the installation's checkpoints and any others.
func (s *Service) VerifyAudit(ctx context.Context, caller token.Token, elsewhere ...custody.Checkpoints) (custody.Verification, error) {
	if err := s.recordReading(ctx, caller, policy.ReadAudit, Search{}, "Verified the audit log"); err != nil {
		return custody.Verification{}, err
	}
	return s.Custodian.Verify(ctx, s.Custodian.Signer(), elsewhere...)
}

// Checkpoint signs the end of the log.
func (s *Service) Checkpoint(ctx context.Context, caller token.Token) (audit.Checkpoint, error) {
	if err := s.recordReading(ctx, caller, policy.ReadAudit, Search{}, "Took a checkpoint of the audit log"); err != nil {
		return audit.Checkpoint{}, err
	}
	return s.Custodian.Checkpoint(ctx)
}

// Checkpoints lists those in the database, oldest first.
func (s *Service) Checkpoints(ctx context.Context, caller token.Token, p Page) (list List[audit.Checkpoint], err error) {
	if err := s.Authorise(ctx, caller, policy.ReadAudit); err != nil {
		return list, err
	}
	after, err := p.afterNumber()
	if err != nil {
		return list, err
	}
	all, err := s.Store.Checkpoints(ctx, after, p.Limit+1)
	return paged(all, p.Limit, func(c audit.Checkpoint) string { return fmt.Sprint(c.Seq) }), err
}

// Pack returns the evidence pack of an escalation, a timeout or an alert.
func (s *Service) Pack(ctx context.Context, caller token.Token, subject string) ([]byte, error) {
	q := Search{Subject: subject}
	if err := s.recordReading(ctx, caller, policy.ExportAudit, q, "Made an evidence pack: "+q.String()); err != nil {
		return nil, err
	}
	return s.Custodian.Pack(ctx, subject, caller.Actor())
}
