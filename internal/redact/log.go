package redact

import "regexp"

var (
	// Of a URL only the scheme and the host are left, because secrets are put in paths too.
	loggedURL     = regexp.MustCompile(`(?i)\b([a-z][a-z0-9+.-]*://)(?:[^\s/"]*@)?([^\s/?#"]*)[^\s"]*`)
	loggedContact = regexp.MustCompile(`(?i)\b(sips?|tel|sms|mailto|pager|push):[^\s"<>,]+`)
	loggedAddress = regexp.MustCompile(`[\p{L}\p{N}._%+-]+@[\p{L}\p{N}.-]+`)
	loggedNumber  = regexp.MustCompile(`\+\d{7,15}\b`)
)

// Log returns text without the URLs' secrets, the contacts and the phone numbers that a peer's error may quote.
func Log(text string) string {
	text = loggedURL.ReplaceAllString(text, "$1$2")
	text = loggedContact.ReplaceAllString(text, "$1:…")
	text = loggedAddress.ReplaceAllString(text, "…@…")
	return loggedNumber.ReplaceAllString(text, "+…")
}
