package bulletin

import (
	"regexp"
	"strings"
	"unicode"

	"github.com/tocsin/tocsin/internal/words"
)

// maxChat is in characters, and leaves room for escapes within what chat servers take.
const maxChat = 700

var (
	// Slack and Mattermost share only the three entities. Other markup has no
	// escape that both know, so it becomes a character that looks the same.
	inert = strings.NewReplacer(
		"&", "&amp;", "<", "&lt;", ">", "&gt;",
		"@", "＠", "*", "∗", "_", "＿", "`", "ˋ", "~", "∼", "[", "［", "]", "］", "|", "∣", `\`, "∖", "#", "＃", "$", "＄",
	)
	// A colon before one of these may begin a link or an emoji. A time of day is left alone.
	joinedColon = regexp.MustCompile(`:([^\s\d])`)
)

// chatText returns an event as one line, in which only the last link is ours and nothing mentions anybody.
func chatText(e *Event) string {
	parts := []string{words.Capital(e.About) + " " + strings.ReplaceAll(strings.TrimPrefix(e.Event, e.About+"."), "_", " ")}
	if e.Drill {
		parts = append([]string{"DRILL"}, parts...)
	}
	if !strings.Contains(e.Message, e.Subject.Summary) {
		parts = append(parts, words.Clip(e.Subject.Summary, maxChat/2))
	}
	return harmless(words.Sentences(append(parts, e.Message)...)) + " " + e.URL
}

func harmless(text string) string {
	line := strings.Join(strings.FieldsFunc(text, func(r rune) bool {
		return unicode.IsSpace(r) || unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r)
	}), " ")
	return inert.Replace(joinedColon.ReplaceAllString(words.Clip(line, maxChat), ":\u200b$1"))
}
