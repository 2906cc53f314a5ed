package inspect_test

import (
	"context"
	"fmt"
	"log"
	"testing/fstest"

	"github.com/unapple/unapple/readers/inspect"
)

func ExampleFS() {
	files := fstest.MapFS{
		"Demo.app/Contents/Info.plist": {Data: []byte(`{CFBundleIdentifier = com.example.demo; CFBundleShortVersionString = "1.2";}`)},
		"Demo.app/Contents/MacOS/Demo": {Data: []byte("#!/bin/sh\n")},
	}
	report, err := inspect.FS(context.Background(), files, ".", inspect.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, item := range report.Items {
		fmt.Println(item.Path, item.ID, item.Version, item.Status)
	}
	for _, reason := range report.Unmet(inspect.Requirement{Signed: true}) {
		fmt.Println(reason)
	}
	// Output:
	// Demo.app com.example.demo 1.2 unsigned
	// "Demo.app" is unsigned
}
