package cli

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"
	"time"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/roads"
	"github.com/tocsin/tocsin/internal/words"
)

type routeFlags struct {
	file, from, to string
	avoid          []string
	walk, escape   bool
}

func (c *cli) route() *cobra.Command {
	var flags routeFlags
	cmd := c.command("route", "Find the quickest safe way across a map, without a server", cobra.NoArgs, func(ctx context.Context, _ []string) error {
		var route roads.Route
		done := make(chan error, 1)
		go func() {
			var err error
			route, err = flags.find(c.stderr)
			done <- err
		}()
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case err := <-done:
			if err != nil {
				return err
			}
			return c.showRoute(route)
		}
	})
	cmd.Example = "  tocsin route --map monaco.osm.pbf --from 43.7285,7.4155 --to 43.7480,7.4370 --avoid 43.7372,7.4250,150m"
	f := cmd.Flags()
	f.StringVar(&flags.file, "map", "", "an OpenStreetMap extract: a PBF or XML `file`")
	f.StringVar(&flags.from, "from", "", "the start, as `LAT,LON` or an address")
	f.StringVar(&flags.to, "to", "", "the destination, as `LAT,LON` or an address")
	f.StringArrayVar(&flags.avoid, "avoid", nil, "an `area` to keep out of, as LAT,LON,500m, with a heading and speed if it moves: LAT,LON,500m,90,40km/h; may be repeated")
	f.BoolVar(&flags.walk, "walk", false, "go on foot")
	f.BoolVar(&flags.escape, "escape", false, "instead of going to a destination, get out of the areas that the start is in")
	return cmd
}

// request reads all that can be read without the map, so that a mistake does not wait for it to load.
func (f routeFlags) request() (r roads.Request, err error) {
	switch {
	case f.file == "" || f.from == "":
		return r, misuse("give --map FILE and --from LAT,LON")
	case (f.to != "") == f.escape:
		return r, misuse("give --to LAT,LON, or else --escape")
	case f.escape && len(f.avoid) == 0:
		return r, misuse("--escape needs an area to get out of; give --avoid")
	case f.walk:
		r.Mode = roads.Walk
	}
	for _, text := range f.avoid {
		zone, err := roads.ParseZone(text)
		if err != nil {
			return r, misuse("--avoid: %w", err)
		}
		r.Avoid = append(r.Avoid, roads.Avoid{Zone: zone})
	}
	for _, end := range f.ends(&r) {
		if *end.point, err = roads.ParsePoint(end.text); err != nil && !strings.ContainsFunc(end.text, unicode.IsLetter) {
			return r, misuse("%s: %w", end.flag, err)
		}
	}
	return r, nil
}

type routeEnd struct {
	flag, text string
	point      *geo.Point
}

func (f routeFlags) ends(r *roads.Request) []routeEnd {
	if f.escape {
		return []routeEnd{{"--from", f.from, &r.From}}
	}
	return []routeEnd{{"--from", f.from, &r.From}, {"--to", f.to, &r.To}}
}

func (f routeFlags) find(progress io.Writer) (roads.Route, error) {
	r, err := f.request()
	if err != nil {
		return roads.Route{}, err
	}
	m, err := openMap(f.file, progress)
	if err != nil {
		return roads.Route{}, err
	}
	for _, end := range f.ends(&r) {
		_, err := roads.ParsePoint(end.text)
		if found := err == nil; !found {
			if *end.point, found = m.Find(end.text); !found {
				return roads.Route{}, fmt.Errorf("%s: the map has no one place called %q; give LAT,LON", end.flag, end.text)
			}
		}
	}
	if f.escape {
		return m.Escape(r)
	}
	return m.Route(r)
}

func (c *cli) showRoute(r roads.Route) error {
	feature := r.Feature()
	return c.result(feature, func() {
		c.say("%.1f km in %s", r.Metres/1000, words.Duration(r.Duration.Round(time.Second)))
		if r.Escapes {
			c.say("The start is inside an avoided area. The route leads out first.")
		}
		columns(c, r.Steps, "INSTRUCTION\tTHEN GO", func(s roads.Step) []string {
			if s.Metres < 0.5 {
				return []string{s.Instruction, ""}
			}
			return []string{s.Instruction, words.Number(int(s.Metres+0.5)) + " m"}
		})
		if credit := feature.Properties.Credit; credit != "" {
			c.say("Map data %s", credit)
		}
	})
}

// largeMap is the size, in bytes, from which a map may take long enough to load for somebody to wonder.
const largeMap = 4 << 20

// openMap loads an OpenStreetMap extract. It writes a line to progress for each tenth of a large one, and for any warning.
func openMap(path string, progress io.Writer) (*roads.Map, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close() //nolint:errcheck // it is only read
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if info.IsDir() {
		return nil, fmt.Errorf("%s is a folder; a map is one PBF or XML file", path)
	}
	var shown int64
	m, err := roads.Load(file, info.Size(), func(done, size int64) {
		if size >= largeMap && 10*done/size > shown {
			shown = 10 * done / size
			fmt.Fprintf(progress, "Reading %s: %d%%\n", printable(path), 10*shown)
		}
	})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if shown > 0 {
		fmt.Fprintf(progress, "The map has %s.\n", words.Count(m.Segments(), "road segment"))
	}
	if warning := m.Warning(); warning != "" {
		fmt.Fprintf(progress, "Warning: %s: %s\n", printable(path), warning)
	}
	return m, nil
}
