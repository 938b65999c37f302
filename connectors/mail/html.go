package mail

import (
	"slices"
	"strings"

	"golang.org/x/net/html"
)

var (
	unseenTags = strings.Fields("script style title")
	cellTags   = strings.Fields("td th")
	blockTags  = strings.Fields("address blockquote br dd div dt h1 h2 h3 h4 h5 h6 hr li ol p pre section table tr ul")
)

// textOfHTML returns what a reader would see, with a line for each block.
func textOfHTML(page string) string {
	var text strings.Builder
	unseen, preformatted := false, false
	for tokens := html.NewTokenizer(strings.NewReader(page)); tokens.Next() != html.ErrorToken; {
		token := tokens.Token()
		opens := token.Type == html.StartTagToken
		switch {
		case token.Type == html.CommentToken, token.Type == html.TextToken && unseen:
		case token.Type == html.TextToken && preformatted:
			text.WriteString(token.Data)
		case token.Type == html.TextToken:
			text.WriteString(strings.ReplaceAll(token.Data, "\n", " "))
		case slices.Contains(unseenTags, token.Data):
			unseen = opens
		case slices.Contains(cellTags, token.Data):
			text.WriteByte(' ')
		case slices.Contains(blockTags, token.Data):
			if text.WriteByte('\n'); token.Data == "pre" {
				preformatted = opens
			}
		}
	}
	var kept []string
	for line := range strings.Lines(text.String()) {
		if line = oneLine(line); line != "" {
			kept = append(kept, line)
		}
	}
	return strings.Join(kept, "\n")
}
