package redact_test

import (
	"testing"

	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/redact"
	"github.com/tocsin/tocsin/internal/testrig"
)

func TestCredentials(t *testing.T) {
	for text, want := range map[string]string{
		`{"contacts":["https://u:hush@h.test/a?k=hush\u0026l=hush","HTTP://h.test/?hush"]}`: `{"contacts":["https://h.test/a","http://h.test/"]}`,
		`{"calendar":"webcal://u:hush@h.test/hush/basic.ics","id":"gas"}`:                   `{"calendar":"webcal://h.test/","id":"gas"}`,
		`{"contacts":["sip:bo@pbx.test","https://h.test/bo"],"summary":"Gas?"}`:             "",
	} {
		testrig.Equal(t, text, redact.HasCredentials(text), want != "")
		if want == "" {
			want = text
		}
		testrig.Equal(t, "hidden", redact.Credentials(text, page.Redact), want)
	}
}

func TestPerson(t *testing.T) {
	bo := redact.Person{ID: "bo", Details: []string{"Bo", "Bo <Li>", "李明", "tel:+15550100"}, Shared: []string{"Sam"}}
	for text, want := range map[string]string{
		`{"text":"Bo's boiler: Bo \u003cLi\u003e, not Bob or Boiler."}`: `{"text":"[erased]'s boiler: [erased], not Bob or Boiler."}`,
		`{"text":"请李明来"}`: `{"text":"请[erased]来"}`,
		`{"p":{"id":"bo","attributes":{"x":1},"contacts":["tel:+15550100"]},"n":9007199254740993}`: `{"n":9007199254740993,"p":{"contacts":["[erased]"],"id":"bo"}}`,
		`{"person":"bo","text":"Sam"}`:          `{"person":"bo","text":"[erased]"}`,
		`{"person":"sam","text":"Sam"}`:         "",
		`{"role":"Bo","text":"tel:+155501001"}`: "",
	} {
		got, changed := bo.From([]byte(text))
		if testrig.Equal(t, text, changed, want != ""); changed {
			testrig.Equal(t, "left", string(got), want)
		}
	}
}

func TestLog(t *testing.T) {
	for text, want := range map[string]string{
		`Post "https://u:p@hooks.example.org:8443/T0/secret?key=1": EOF`: `Post "https://hooks.example.org:8443": EOF`,
		"INVITE <sip:amara@10.0.0.5;transport=tcp> failed":               "INVITE <sip:…> failed",
		"550 no mailbox josé@example.org, or +12025550101":               "550 no mailbox …@…, or +…",
		"esc_0sj12 at 127.0.0.1:8470 in /var/lib/tocsin":                 "esc_0sj12 at 127.0.0.1:8470 in /var/lib/tocsin",
	} {
		testrig.Equal(t, text, redact.Log(text), want)
	}
}
