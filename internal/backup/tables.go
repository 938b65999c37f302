package backup

import (
	"bufio"
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/worker/embedded"
)

const (
	storePart    = "store"
	temporalPart = "temporal"
	visibility   = "executions_visibility"
	// One statement inserts rows until it has this many cells or bytes.
	batchCells, batchBytes = 200, 1 << 20
	// maxRow is far more than the largest, a floor plan or an archived history.
	maxRow = 256 << 20
)

// Each engine keeps these for itself: the versions of its schemas, and Temporal's account of the processes that it ran in.
var (
	ownTables  = []string{"schema_versions", "schema_version", "schema_update_history", "cluster_membership", "cluster_metadata", "cluster_metadata_info"}
	ownColumns = []string{"buffered_events.id", "current_executions.start_version", "current_chasm_executions.start_version"}
)

// part is the store's tables or Temporal's, in a transaction.
type part struct {
	name   string
	engine store.Engine
	tx     *sql.Tx
}

// qualified returns a table's name for a statement. It must be one of [part.tables].
func (p part) qualified(table string) string {
	switch {
	case p.engine == store.SQLite || p.name == storePart:
		return table
	case table == visibility:
		return embedded.VisibilitySchema + "." + table
	}
	return embedded.WorkflowSchema + "." + table
}

func (p part) texts(ctx context.Context, query string, args ...any) (all []string, _ error) {
	rows, err := p.tx.QueryContext(ctx, query, args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	for rows.Next() {
		var text string
		if err := rows.Scan(&text); err != nil {
			return nil, err
		}
		all = append(all, text)
	}
	return all, rows.Err()
}

func (p part) setting(ctx context.Context, name store.Setting) (string, error) {
	found, err := p.texts(ctx, `SELECT value FROM settings WHERE name = $1`, string(name))
	return strings.Join(found, ""), err
}

// tables returns those that hold data, each after any that it refers to.
func (p part) tables(ctx context.Context) ([]string, error) {
	query := `SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%' AND name NOT LIKE '` + visibility + `_fts%' ORDER BY name`
	if p.engine == store.PostgreSQL {
		schemas := map[string]string{storePart: "current_schema()", temporalPart: "'" + embedded.WorkflowSchema + "', '" + embedded.VisibilitySchema + "'"}
		query = `SELECT tablename FROM pg_tables WHERE schemaname IN (` + schemas[p.name] + `) ORDER BY tablename`
	}
	present, err := p.texts(ctx, query)
	if p.name == storePart { // the schema may hold somebody else's tables too
		return slices.DeleteFunc(store.Tables(), func(name string) bool { return !slices.Contains(present, name) }), err
	}
	return slices.DeleteFunc(present, func(name string) bool { return slices.Contains(ownTables, name) }), err
}

// column is one that is stored, and not worked out from others.
type column struct{ name, kind string }

func (p part) columns(ctx context.Context, table string) (all []column, _ error) {
	query := `SELECT lower(name || ' ' || type) FROM pragma_table_xinfo($1) WHERE hidden = 0 ORDER BY cid`
	if p.engine == store.PostgreSQL {
		query = `SELECT attname || ' ' || format_type(atttypid, NULL) FROM pg_attribute
			WHERE attrelid = $1::text::regclass AND attnum > 0 AND NOT attisdropped AND attgenerated = '' ORDER BY attnum`
	}
	found, err := p.texts(ctx, query, p.qualified(table))
	for _, text := range found {
		if name, kind, _ := strings.Cut(text, " "); !slices.Contains(ownColumns, table+"."+name) {
			all = append(all, column{name, kind})
		}
	}
	return all, err
}

func (p part) dump(ctx context.Context, table string, w io.Writer) (count int64, _ error) {
	columns, err := p.columns(ctx, table)
	if err != nil {
		return 0, err
	}
	line, selected := make([]string, len(columns)), make([]string, len(columns))
	values, into := make([]any, len(columns)), make([]any, len(columns))
	for i, c := range columns {
		if line[i], selected[i], into[i] = c.name, `"`+c.name+`"`, &values[i]; c.kind == "character" { // which PostgreSQL pads
			selected[i] += "::text"
		}
	}
	query := `SELECT ` + strings.Join(selected, ", ") + ` FROM ` + p.qualified(table) //nolint:gosec // the database's own names
	if table == "buffered_events" && p.engine == store.PostgreSQL {
		query += ` ORDER BY id`
	}
	rows, err := p.tx.QueryContext(ctx, query)
	if err != nil {
		return 0, err
	}
	defer rows.Close()
	lines := json.NewEncoder(w)
	lines.SetEscapeHTML(false)
	for err = lines.Encode(line); err == nil && rows.Next(); count++ {
		err = rows.Scan(into...)
		for i, value := range values {
			if err == nil {
				line[i], err = writeCell(value)
			}
		}
		if err == nil {
			err = lines.Encode(line)
		}
	}
	return count, errors.Join(err, rows.Err())
}

// load replaces a table's rows, and returns how many it read.
func (p part) load(ctx context.Context, table string, r io.Reader) (count int64, _ error) {
	lines := bufio.NewScanner(r)
	lines.Buffer(nil, maxRow)
	var line []string
	if !lines.Scan() || json.Unmarshal(lines.Bytes(), &line) != nil || len(line) == 0 {
		return 0, errors.Join(errors.New("line 1 must name the columns"), lines.Err())
	}
	b, err := p.newBatch(ctx, table, line)
	for err == nil && lines.Scan() {
		if count++; json.Unmarshal(lines.Bytes(), &line) != nil || len(line) != len(b.columns) {
			return count, fmt.Errorf("line %d must have %d cells", count+1, len(b.columns))
		}
		if err = b.add(line); err != nil {
			return count, fmt.Errorf("line %d: %w", count+1, err)
		}
		if len(b.values) >= batchCells || b.bytes >= batchBytes {
			err = b.insert(ctx)
		}
	}
	if err = errors.Join(err, lines.Err()); err != nil {
		return count, err
	}
	return count, b.insert(ctx)
}

// batch is rows on their way into a table.
type batch struct {
	tx      *sql.Tx
	into    string
	columns []column
	values  []any
	bytes   int
}

// newBatch empties the table, of the rows that a new schema comes with.
func (p part) newBatch(ctx context.Context, table string, names []string) (*batch, error) {
	known, err := p.columns(ctx, table)
	if err != nil {
		return nil, err
	}
	b := &batch{tx: p.tx, into: `INSERT INTO ` + p.qualified(table) + ` ("` + strings.Join(names, `", "`) + `") VALUES `}
	for _, name := range names {
		i := slices.IndexFunc(known, func(c column) bool { return c.name == name })
		if i < 0 {
			return nil, fmt.Errorf("this build knows no column %q; run a newer tocsin", name)
		}
		b.columns = append(b.columns, known[i])
	}
	some, err := p.texts(ctx, `SELECT 'row' FROM `+p.qualified(table)+` LIMIT 1`)
	if err == nil && len(some) > 0 { // the audit log refuses even a deletion of nothing
		_, err = p.tx.ExecContext(ctx, `DELETE FROM `+p.qualified(table)) //nolint:gosec // the database's own name
	}
	return b, err
}

func (b *batch) add(cells []string) error {
	for i, cell := range cells {
		value, err := readCell(cell)
		if err != nil {
			return fmt.Errorf("%s: %w", b.columns[i].name, err)
		}
		if n, isNumber := value.(int64); isNumber && b.columns[i].kind == "boolean" { // as SQLite has them
			value = n != 0
		}
		b.values, b.bytes = append(b.values, value), b.bytes+len(cell)
	}
	return nil
}

func (b *batch) insert(ctx context.Context) error {
	if len(b.values) == 0 {
		return nil
	}
	var rows, marks []string
	for i := range b.values {
		if marks = append(marks, "$"+strconv.Itoa(i+1)); len(marks) == len(b.columns) {
			rows, marks = append(rows, "("+strings.Join(marks, ", ")+")"), nil
		}
	}
	_, err := b.tx.ExecContext(ctx, b.into+strings.Join(rows, ", "), b.values...)
	b.values, b.bytes = nil, 0
	return err
}
