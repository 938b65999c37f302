package app

import (
	"fmt"
	"slices"

	"github.com/tocsin/tocsin/connectors/tinyos"
)

// baseStations reads BaseStations.
func (c Config) baseStations() (links []*tinyos.Link, _ error) {
	for i, description := range c.BaseStations {
		link, err := tinyos.Parse(description)
		if err == nil && slices.Contains(c.BaseStations[:i], description) {
			err = fmt.Errorf("%s is given twice", description)
		}
		if err != nil {
			return nil, about("breadcrumb-link", err)
		}
		links = append(links, link)
	}
	return links, nil
}
