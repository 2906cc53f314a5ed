package session

import (
	"fmt"

	"github.com/unapple/unapple/convert"
)

// A report is a convert.Report in words.
type report struct {
	Entries  int64    `json:"entries"`
	LeftOut  []string `json:"leftOut"`
	Warnings []string `json:"warnings"`
}

func reportOf(r convert.Report) report {
	words := report{Entries: r.Entries, LeftOut: []string{}, Warnings: append([]string{}, r.Warnings...)}
	for _, err := range r.LeftOut {
		words.LeftOut = append(words.LeftOut, err.Error())
	}
	for _, loss := range r.Losses {
		text := fmt.Sprintf("%s: %q", loss.Kind, loss.Path)
		if loss.Count > 1 {
			text += fmt.Sprintf(" and %d more", loss.Count-1)
		}
		words.Warnings = append(words.Warnings, text)
	}
	return words
}
