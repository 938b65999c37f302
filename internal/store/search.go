package store

import (
	"context"
	"strconv"
	"strings"

	"github.com/tocsin/tocsin/internal/audit"
)

var likeEscapes = strings.NewReplacer(`\`, `\\`, `%`, `\%`, `_`, `\_`)

// conditions builds a WHERE clause.
type conditions struct {
	all  []string
	args []any
}

func (c *conditions) bind(value any) string {
	c.args = append(c.args, value)
	return "$" + strconv.Itoa(len(c.args))
}

// like returns the test that a column is some text, between the patterns before and after.
func (c *conditions) like(column, before, text, after string) string {
	return column + ` LIKE ` + c.bind(before+likeEscapes.Replace(text)+after) + ` ESCAPE '\'`
}

// has returns the test that the JSON in a column has a field with a value.
func (c *conditions) has(column, field, value string) string {
	return c.like(column, "%", `"`+field+`":"`+value+`"`, "%")
}

func (c *conditions) anyOf(tests ...string) {
	c.all = append(c.all, "("+strings.Join(tests, " OR ")+")")
}

// where reads the bodies themselves. An index beside the chain would cost every
// page a write, and could be altered to hide a record without breaking the chain.
func where(f audit.Filter) (clause string, args []any) {
	c := &conditions{}
	c.anyOf(`r.seq > ` + c.bind(f.After))
	if f.Through != 0 {
		c.anyOf(`r.seq <= ` + c.bind(f.Through))
	}
	if f.Subject != "" {
		c.anyOf(`r.subject = ` + c.bind(f.Subject))
	}
	if !f.From.IsZero() {
		c.anyOf(`r.time >= ` + c.bind(f.From.UnixMicro()))
	}
	if !f.To.IsZero() {
		c.anyOf(`r.time < ` + c.bind(f.To.UnixMicro()))
	}
	var kinds []string
	for _, kind := range f.Kinds {
		if strings.Contains(kind, ".") {
			kinds = append(kinds, `r.kind = `+c.bind(kind))
		} else {
			kinds = append(kinds, c.like("r.kind", "", kind, ".%"))
		}
	}
	if len(kinds) > 0 {
		c.anyOf(kinds...)
	}
	if f.Outcome != "" {
		c.anyOf(c.like("r.kind", "%.", f.Outcome, ""), `(r.kind LIKE 'attempt.%' OR r.kind = 'alert.sent') AND `+c.has("b.body", "outcome", f.Outcome))
	}
	if f.Person != "" {
		c.anyOf(`r.actor = `+c.bind("person:"+f.Person), `r.subject = `+c.bind("person/"+f.Person), c.has("b.body", "person", f.Person), c.has("b.body", "party", f.Person))
	}
	if f.Role != "" {
		c.anyOf(`r.subject = `+c.bind("role/"+f.Role), c.has("b.body", "role", f.Role), `r.subject IN (
			SELECT o.subject FROM audit_records o JOIN audit_bodies ob ON ob.seq = o.seq WHERE o.kind = 'escalation.raised' AND `+c.has("ob.body", "role", f.Role)+`
			OR o.kind = 'timeout.offered' AND `+c.like("ob.body", "%", `"role":{"id":"`+f.Role+`"`, "%")+`)`)
	}
	return ` WHERE ` + strings.Join(c.all, " AND "), c.args
}

// awaitTurn holds back a search that may read the whole log, so that searches never take the connections and cores that paging needs.
func (s *Store) awaitTurn(ctx context.Context, f audit.Filter) (done func(), _ error) {
	sifts := len(f.Kinds) > 0 || f.Person != "" || f.Outcome != "" || !f.From.IsZero() || !f.To.IsZero()
	if f.Role == "" && (f.Subject != "" || !sifts) {
		return func() {}, nil
	}
	return func() { s.searches.Release(1) }, s.searches.Acquire(ctx, 1)
}

// SearchAudit returns the first records that a filter chooses, up to limit.
func (s *Store) SearchAudit(ctx context.Context, f audit.Filter, limit int) ([]audit.Record, error) {
	done, err := s.awaitTurn(ctx, f)
	if err != nil {
		return nil, err
	}
	defer done()
	clause, args := where(f)
	if clause += ` ORDER BY r.seq`; f.Backwards {
		clause += ` DESC`
	}
	return collect(ctx, s.reader, scanRecord, selectRecords+clause+` LIMIT $`+strconv.Itoa(len(args)+1), append(args, limit)...)
}

// CountAudit returns how many records a filter chooses.
func (s *Store) CountAudit(ctx context.Context, f audit.Filter) (n int, _ error) {
	done, err := s.awaitTurn(ctx, f)
	if err != nil {
		return 0, err
	}
	defer done()
	clause, args := where(f)
	err = s.reader.QueryRowContext(ctx, `SELECT COUNT(*) FROM audit_records r LEFT JOIN audit_bodies b ON b.seq = r.seq`+clause, args...).Scan(&n)
	return n, err
}

const scanBatch = 500

// ScanAudit hands visit, a batch at a time, all the records that a filter chooses. It holds no connection meanwhile.
func (s *Store) ScanAudit(ctx context.Context, f audit.Filter, visit func([]audit.Record) error) error {
	for more := true; more; {
		records, err := s.SearchAudit(ctx, f, scanBatch)
		if err != nil || len(records) == 0 {
			return err
		}
		if err := visit(records); err != nil || len(records) < scanBatch {
			return err
		}
		f, more = f.Beyond(records[scanBatch-1])
	}
	return nil
}
