package console

import (
	"cmp"
	"context"
	"embed"
	"html/template"
	"io"
	"io/fs"
	"net/http"
	"path"
	"strings"

	"github.com/tocsin/tocsin/internal/words"
)

//go:embed templates
var templateFiles embed.FS

// loadTemplates returns each page's template, by the name of its file. A file whose name starts with "shared" is part of them all.
func loadTemplates(a assets) (map[string]*template.Template, error) {
	shared, err := template.New("").Funcs(template.FuncMap{
		"asset": a.path, "href": href, "mark": markOf, "sentence": sentence, "join": strings.Join, "count": count, "iso": iso, "number": words.Number,
	}).ParseFS(templateFiles, "templates/shared*.html")
	if err != nil {
		return nil, err
	}
	files, err := fs.Glob(templateFiles, "templates/*.html")
	if err != nil {
		return nil, err
	}
	pages := map[string]*template.Template{}
	for _, file := range files {
		name := strings.TrimSuffix(path.Base(file), ".html")
		if strings.HasPrefix(name, "shared") {
			continue
		}
		page, err := shared.Clone()
		if err != nil {
			return nil, err
		}
		if pages[name], err = page.ParseFS(templateFiles, file); err != nil {
			return nil, err
		}
	}
	return pages, nil
}

// execute renders one template of a page's file.
func execute[T any](c *console, file, name string, data T) (template.HTML, error) {
	var out strings.Builder
	err := c.templates[file].ExecuteTemplate(&out, name, data)
	return template.HTML(out.String()), err //nolint:gosec // the template escaped it
}

// screen is a page's data, which embeds a [frame].
type screen interface{ surround() *frame }

// show answers with a whole page. Nothing is sent unless all of it renders.
func (v *visit) show(ctx context.Context, file string, s screen) error {
	f := s.surround()
	if err := v.dress(ctx, f); err != nil {
		return err
	}
	html, err := execute(v.console, file, "layout", s)
	if err == nil {
		v.write(cmp.Or(f.status, http.StatusOK), html)
	}
	return err
}

func (v *visit) write(status int, html template.HTML) {
	v.w.Header().Set("Content-Type", "text/html; charset=utf-8")
	v.w.WriteHeader(status)
	_, _ = io.WriteString(v.w, string(html)) // it fails only if the browser has gone
}
