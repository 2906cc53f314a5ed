package format

import (
	"fmt"
	"path"
	"strings"
)

// A Namer names the files that an archive gives no name, as after they were packed
// from a pipe.
type Namer struct{ count int }

// Next returns the name of the input less its extension, as for a lone file. From
// the second on it adds a number, so that none replaces another.
func (n *Namer) Next(in *Input) string {
	name := strings.TrimSuffix(in.Name, path.Ext(in.Name))
	if strings.Trim(name, ".") == "" {
		name = "data"
	}
	n.count++
	if n.count > 1 {
		name = fmt.Sprintf("%s-%d", name, n.count)
	}
	return name
}
