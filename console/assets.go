package console

import (
	"embed"
	"io/fs"
	"net/http"
	"path"

	"github.com/tocsin/tocsin/internal/ident"
)

//go:embed static
var static embed.FS

// assets are served under a digest of them all, so they can be cached for good.
type assets struct {
	files   fs.FS
	version string
}

func loadAssets() (a assets, err error) {
	if a.files, err = fs.Sub(static, "static"); err != nil {
		return a, err
	}
	var contents []string
	err = fs.WalkDir(a.files, ".", func(name string, file fs.DirEntry, err error) error {
		if err != nil || file.IsDir() {
			return err
		}
		content, err := fs.ReadFile(a.files, name)
		contents = append(contents, string(content))
		return err
	})
	a.version = ident.Derive("v", contents...)[2:12]
	return a, err
}

func (a assets) path(name string) string { return "/static/" + a.version + "/" + name }

func (c *console) assetRoutes() {
	c.mux.HandleFunc("GET /static/{version}/{name}", func(w http.ResponseWriter, r *http.Request) {
		if r.PathValue("version") == c.assets.version {
			w.Header().Set("Cache-Control", "public, max-age=31536000, immutable")
		}
		c.serveAsset(w, r, r.PathValue("name"))
	})
	// A service worker keeps its address, and governs only the pages below it. What it imports lies beside it.
	for _, name := range []string{"worker.js", "receiver.js", "segments.js", "decode.js", "compact.js"} {
		c.mux.HandleFunc("GET "+appPath+name, func(w http.ResponseWriter, r *http.Request) { c.serveAsset(w, r, name) })
	}
}

// assetTypes does not depend on the machine's own table, as the standard library's would.
var assetTypes = map[string]string{
	".js": "text/javascript; charset=utf-8", ".css": "text/css; charset=utf-8", ".svg": "image/svg+xml", ".png": "image/png",
	".webmanifest": "application/manifest+json",
}

func (c *console) serveAsset(w http.ResponseWriter, r *http.Request, name string) {
	w.Header().Set("Content-Type", assetTypes[path.Ext(name)])
	http.ServeFileFS(w, r, c.assets.files, name)
}
