package disk

import (
	"errors"
	"os"
	"path"
	"strings"
)

// mostAbove bounds the directories that a cursor keeps open above its own.
const mostAbove = 8

// A cursor keeps one directory open, as most entries share theirs with the last. It also keeps
// those above that it came through, so that the next is not looked for from the top.
type cursor struct {
	top *os.Root
	openDir
	file  *os.File  // the same directory, for the calls that os.Root lacks
	above []openDir // outermost first
}

type openDir struct {
	dir  string
	root *os.Root
}

// seek opens the directory of name and returns name's last component.
func (c *cursor) seek(name string) (base string, err error) {
	dir := path.Dir(name)
	base = path.Base(name)
	if c.root != nil && dir == c.dir {
		return base, nil
	}
	root, err := c.open(dir)
	if err != nil {
		return "", err
	}
	if c.file, err = root.OpenFile(".", os.O_RDONLY|nonBlock, 0); err != nil {
		return "", errors.Join(err, root.Close())
	}
	c.openDir = openDir{dir, root}
	return base, nil
}

// open leaves the current directory, and reaches dir from the nearest that is open above it.
func (c *cursor) open(dir string) (*os.Root, error) {
	if err := c.leave(); err != nil {
		return nil, err
	}
	for len(c.above) > 0 {
		nearest := c.above[len(c.above)-1]
		if rest, ok := strings.CutPrefix(dir, nearest.dir+"/"); ok && len(c.above) <= mostAbove {
			return nearest.root.OpenRoot(rest)
		}
		c.above = c.above[:len(c.above)-1]
		if nearest.dir == dir {
			return nearest.root, nil
		}
		if err := nearest.root.Close(); err != nil {
			return nil, err
		}
	}
	return c.top.OpenRoot(dir)
}

// leave moves the current directory, if there is one, to the end of above.
func (c *cursor) leave() error {
	if c.root == nil {
		return nil
	}
	c.above = append(c.above, c.openDir)
	c.openDir = openDir{}
	return c.file.Close()
}

func (c *cursor) close() error {
	err := c.leave()
	for _, d := range c.above {
		err = errors.Join(err, d.root.Close())
	}
	c.above = nil
	return err
}
