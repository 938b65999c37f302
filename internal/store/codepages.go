package store

import "context"

// CodepageSchemas returns the XML schemas of the regional codepages, in order of their ids.
func (s *Store) CodepageSchemas(ctx context.Context) ([]string, error) {
	return collect(ctx, s.reader, scanBody[string], `SELECT body FROM codepages ORDER BY id`)
}

// CodepageIDs returns theirs.
func (s *Store) CodepageIDs(ctx context.Context) ([]int, error) {
	return collect(ctx, s.reader, scanBody[int], `SELECT id FROM codepages ORDER BY id`)
}

// AddCodepage stores a schema under its codepage's id.
func (tx *Tx) AddCodepage(ctx context.Context, id int, schema string) error {
	body, err := encode(schema)
	if err != nil {
		return err
	}
	return tx.exec(ctx, `INSERT INTO codepages (id, body) VALUES ($1, $2) ON CONFLICT DO NOTHING`, id, body)
}
