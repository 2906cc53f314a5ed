package writers_test

import (
	"archive/zip"
	"bytes"
	"context"
	"fmt"
	"io"
	"log"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/writers"
)

// Write a zip to any io.Writer, here from a source of one entry.
func ExampleNewWriter() {
	next := &convert.Entry{Path: "notes/hello.txt", Mode: 0o644, Size: 6, Body: strings.NewReader("hello\n")}
	src := convert.SourceFunc(func() (e *convert.Entry, err error) {
		e, next = next, nil
		if e == nil {
			return nil, io.EOF
		}
		return e, nil
	})
	var buf bytes.Buffer
	dst, err := writers.NewWriter(&buf, writers.Options{Format: writers.Zip})
	if err != nil {
		log.Fatal(err)
	}
	if _, err := convert.Run(context.Background(), dst, src, convert.Options{}); err != nil {
		log.Fatal(err)
	}

	z, err := zip.NewReader(bytes.NewReader(buf.Bytes()), int64(buf.Len()))
	if err != nil {
		log.Fatal(err)
	}
	for _, f := range z.File {
		fmt.Println(f.Mode(), f.Name)
	}
	// Output:
	// drwxr-xr-x notes/
	// -rw-r--r-- notes/hello.txt
}
