package format

import (
	"strings"
	"testing"
)

func TestTryPassword(t *testing.T) {
	for _, c := range []struct {
		typed  string
		retry  bool
		asked  int
		reason string
	}{
		{"right", false, 1, ""},
		{"wrong right", false, 1, "wrong password for the backup"},
		{"wrong wrong right", true, 3, ""},
		{"wrong wrong wrong right", true, 3, "wrong password for the backup"},
	} {
		asked := 0
		s := Secrets{Password: func() ([]byte, error) {
			asked++
			return []byte(strings.Fields(c.typed)[asked-1]), nil
		}}
		if c.retry {
			s.Retry = s.Password
		}
		fits := func(password []byte) (bool, error) { return string(password) == "right", nil }
		reason := ""
		if err := s.TryPassword("the backup", fits); err != nil {
			reason = err.Error()
		} else if err := s.TryPassword("the backup", fits); err != nil {
			t.Errorf("%s: the password that fitted is not used again: %v", c.typed, err)
		}
		if reason != c.reason || asked != c.asked {
			t.Errorf("%s: got %q after %d questions", c.typed, reason, asked)
		}
	}
}
