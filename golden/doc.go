// Package golden tests unapple from outside: every reader into every writer,
// against checked-in manifests and bytes, and with damaged and hostile input.
// It exports nothing.
//
// After a change that is meant to alter the output, rewrite the checked-in files
// and review the difference:
//
//	go test ./golden -update
package golden
