package readers_test

import (
	"fmt"
	"io"
	"log"

	"github.com/unapple/unapple/readers"
)

// Walk the entries of a xip.
func ExampleOpen() {
	src, err := readers.Open("../golden/testdata/samples/canary.xip", readers.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for {
		e, err := src.Next()
		if err == io.EOF {
			break
		}
		if err != nil {
			log.Fatal(err)
		}
		if e.Err != nil {
			log.Fatalf("%q: %v", e.Path, e.Err)
		}
		fmt.Println(e.Type, e.Path)
	}
	if err := src.Close(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// directory .
	// directory ./X.app
	// file ./X.app/a.h
	// hardlink ./X.app/b.h
	// file ./X.app/d.txt
	// hardlink ./X.app/c.h
}
