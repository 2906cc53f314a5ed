package main

import (
	"path/filepath"
	"testing"
	"time"

	"github.com/unapple/unapple/convert"
)

func TestTrialWithoutTimeKnowsNothing(t *testing.T) {
	defer func(old time.Duration) { trialTime = old }(trialTime)
	for allowed, want := range map[time.Duration]bool{time.Hour: true, 0: false} {
		trialTime = allowed
		trier := &tool{ctx: t.Context()}
		found, known := trier.finds(filepath.Join(samples, "product.pkg"), func(*convert.Options) {})
		if found != want || known != want {
			t.Errorf("given %v: found %t and known %t, want both %t", allowed, found, known, want)
		}
	}
}
