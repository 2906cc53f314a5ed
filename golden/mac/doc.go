// Package mac compares unapple with Apple's own tools. Its tests need a Mac, and are
// built only with the tag "mac":
//
//	go test -tags mac ./golden/mac
package mac
