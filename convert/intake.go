package convert

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/unapple/unapple/convert/limit"
)

// intake is the first stage. It marks the source's errors and cleans its paths. A bad
// entry goes on with Err set, because a filter may yet drop it and a rescue may leave it out.
//
// It removes the top directory, which stands for the destination. Its mode and attributes,
// such as the icon of a disk, describe the container and are no part of what that holds.
func (j *Job) intake(src Source) Source {
	return SourceFunc(func() (*Entry, error) {
		for j.ctx.Err() == nil {
			e, err := src.Next()
			if err != nil {
				return nil, fromInput(err)
			}
			if e.Err == nil {
				e.Err = j.clean(e)
			} else if path, _, err := cleanPath(e.Path); err == nil {
				e.Path = cmp.Or(path, ".")
			}
			if e.Err = fromInput(e.Err); e.Err != nil || e.Path != "" {
				return e, nil
			}
			if j.verifying {
				j.reportUnreadable(e)
			}
		}
		return nil, context.Cause(j.ctx)
	})
}

// clean checks and normalizes what can be judged of an entry by itself.
func (j *Job) clean(e *Entry) error {
	path, rooted, err := cleanPath(e.Path)
	switch {
	case err != nil:
		return err
	case path == "" && e.Type != TypeDir && e.Type != TypeXattrs:
		return fmt.Errorf("%w: a %s has no name", ErrUnsafePath, e.Type)
	case rooted && path != "":
		j.Lose(path, `a leading "/" or drive was removed from the path`)
	}
	e.Path = path
	e.Mode &= 0o7777
	if e.Type != TypeFile {
		e.Size, e.Body = 0, nil
	}
	switch e.Type {
	case TypeFile:
		if e.Size < UnknownSize {
			return errors.New("its size is negative")
		}
	case TypeHardLink:
		target, _, err := cleanPath(e.Link)
		if err != nil {
			return fmt.Errorf("hard link to %q: %w", e.Link, err)
		}
		e.Link = target
	case TypeSymlink:
		if e.Link == "" || strings.IndexByte(e.Link, 0) >= 0 {
			return errors.New("the symlink's target is empty or holds a NUL")
		}
		if err := limit.PathLength.Check(int64(len(e.Link))); err != nil {
			return err
		}
	}
	return limit.AttributeSize.Check(e.XattrSize())
}
