package backup

import (
	"encoding/base64"
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"
)

// writeCell returns a value as a letter for its type, a colon and its text, which JSON then carries exactly. NULL is empty.
func writeCell(value any) (string, error) {
	switch v := value.(type) {
	case nil:
		return "", nil
	case bool:
		return "b:" + strconv.FormatBool(v), nil
	case int64:
		return "i:" + strconv.FormatInt(v, 10), nil
	case float64:
		return "f:" + strconv.FormatFloat(v, 'g', -1, 64), nil
	case time.Time:
		return "d:" + v.UTC().Format(time.RFC3339Nano), nil
	case []byte:
		return "x:" + base64.StdEncoding.EncodeToString(v), nil
	case string:
		if !utf8.ValidString(v) {
			return "r:" + base64.StdEncoding.EncodeToString([]byte(v)), nil
		}
		return "t:" + v, nil
	}
	return "", fmt.Errorf("a value of the type %T cannot be backed up", value)
}

func readCell(cell string) (any, error) {
	switch kind, text, _ := strings.Cut(cell, ":"); kind {
	case "":
		return nil, nil
	case "b":
		return strconv.ParseBool(text)
	case "i":
		return strconv.ParseInt(text, 10, 64)
	case "f":
		return strconv.ParseFloat(text, 64)
	case "d":
		return time.Parse(time.RFC3339Nano, text)
	case "x":
		return base64.StdEncoding.DecodeString(text)
	case "r":
		raw, err := base64.StdEncoding.DecodeString(text)
		return string(raw), err
	case "t":
		return text, nil
	default:
		return nil, fmt.Errorf("%.10q is no kind of cell", kind)
	}
}
