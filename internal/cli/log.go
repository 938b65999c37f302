package cli

import (
	"fmt"
	"log/slog"

	"github.com/tocsin/tocsin/internal/redact"
)

func (c *cli) logger(threshold slog.Level) *slog.Logger {
	options := &slog.HandlerOptions{Level: threshold, ReplaceAttr: scrub}
	if c.json {
		return slog.New(slog.NewJSONHandler(c.stderr, options))
	}
	return slog.New(slog.NewTextHandler(c.stderr, options))
}

// scrub covers what libraries log, and the errors of peers. Tocsin's own lines name things by their ids.
func scrub(_ []string, a slog.Attr) slog.Attr {
	if kind := a.Value.Kind(); kind == slog.KindString || kind == slog.KindAny && a.Key != slog.LevelKey {
		a.Value = slog.StringValue(redact.Log(fmt.Sprint(a.Value.Any())))
	}
	return a
}
