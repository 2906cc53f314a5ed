package limit

import (
	"os"
	"strconv"
	"strings"
	"testing"
)

func TestCheck(t *testing.T) {
	if PathDepth.Check(512) != nil || PathDepth.Check(-1) == nil {
		t.Error("the limit itself must pass, and a number that overflowed must not")
	}
	if got, want := PathDepth.Check(513).Error(), "over the path depth limit: 513 is more than 512"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestManualListsEveryLimit(t *testing.T) {
	page, err := os.ReadFile("../../docs/safety.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, l := range limits {
		value := strconv.FormatInt(l.max, 10)
		if l.max%(1<<30) == 0 {
			value = strconv.FormatInt(l.max>>30, 10) + " GiB"
		} else if l.max%(1<<20) == 0 && l.max > 1<<20 {
			value = strconv.FormatInt(l.max>>20, 10) + " MiB"
		}
		if row := "| " + l.name + " | " + value + " |"; !strings.Contains(strings.ReplaceAll(string(page), ",", ""), row) {
			t.Errorf("docs/safety.md has no row %q", row)
		}
	}
}
