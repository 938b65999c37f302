package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tocsin/tocsin/internal/bulletin"
	"github.com/tocsin/tocsin/internal/client"
)

func (c *cli) subscribers() *cobra.Command {
	return c.remote("subscribers", "Show how far each subscriber has been told; exit 1 if one is failing", cobra.NoArgs, func(ctx context.Context, _ []string) error {
		all, err := client.All[bulletin.SubscriberHealth](ctx, c.server, "/subscribers/health", nil, 0)
		if err == nil {
			err = table(c, all, "There are no subscribers.", "ID\tHOST\tSTATE\tLAST DELIVERY\tBEHIND\tDROPPED\tLAST ERROR", subscriberRow)
		}
		if err == nil && slices.ContainsFunc(all, func(h bulletin.SubscriberHealth) bool { return !h.FailingSince.IsZero() }) {
			err = errors.New("a subscriber is failing")
		}
		return err
	})
}

func subscriberRow(h bulletin.SubscriberHealth) []string {
	var delivery, failure string
	if !h.LastDelivery.IsZero() {
		delivery = stamp(h.LastDelivery)
	}
	if e := h.LastError; e != nil {
		failure = fmt.Sprintf("%s (%s, %s)", e.Detail, e.Kind, stamp(e.At))
	}
	return []string{h.ID, h.Host, strings.ReplaceAll(h.State, "_", " "), delivery, strconv.Itoa(h.Behind), strconv.FormatInt(h.Dropped, 10), failure}
}
