//go:build linux || darwin

package dirtree

import (
	"io/fs"
	"os/user"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/meta"
)

// openFlags keep a file that was swapped for a link or a FIFO from being followed
// or waited on.
const openFlags = unix.O_NOFOLLOW | unix.O_NONBLOCK

// owners remembers the names of users and groups.
type owners struct{ users, groups map[uint32]string }

func (o *owners) names(uid, gid uint32) (userName, groupName string) {
	if o.users == nil {
		o.users, o.groups = map[uint32]string{}, map[uint32]string{}
	}
	userName, ok := o.users[uid]
	if !ok {
		if u, err := user.LookupId(strconv.FormatUint(uint64(uid), 10)); err == nil {
			userName = u.Username
		}
		o.users[uid] = userName
	}
	groupName, ok = o.groups[gid]
	if !ok {
		if g, err := user.LookupGroupId(strconv.FormatUint(uint64(gid), 10)); err == nil {
			groupName = g.Name
		}
		o.groups[gid] = groupName
	}
	return userName, groupName
}

// stat adds what only the system's own record has, and returns the file's
// identity and its number of names.
func (o *owners) stat(e *convert.Entry, info fs.FileInfo) (inode, uint64) {
	st, ok := info.Sys().(*syscall.Stat_t)
	if !ok {
		return inode{}, 1
	}
	e.UID = int64(st.Uid)
	e.GID = int64(st.Gid)
	e.User, e.Group = o.names(st.Uid, st.Gid)
	if e.Type == convert.TypeCharDevice || e.Type == convert.TypeBlockDevice {
		e.Major = int64(unix.Major(widen(st.Rdev)))
		e.Minor = int64(unix.Minor(widen(st.Rdev)))
	}
	return inode{widen(st.Dev), st.Ino}, widen(st.Nlink)
}

// widen covers the fields whose type differs between systems.
func widen[T int32 | uint16 | uint32 | uint64](n T) uint64 { return uint64(n) }

func readXattrs(e *convert.Entry, path string) error {
	list, err := sized(func(buf []byte) (int, error) { return unix.Llistxattr(path, buf) })
	if hasNoXattrs(e.Type, err) {
		return nil
	}
	if err != nil {
		return &fs.PathError{Op: "listxattr", Path: path, Err: err}
	}
	for stored := range strings.FieldsFuncSeq(string(list), func(r rune) bool { return r == 0 }) {
		name, isUsers := stored, true
		if runtime.GOOS == "linux" {
			name, isUsers = strings.CutPrefix(stored, "user.")
		}
		if !isUsers {
			dropSystem(e, name)
			continue
		}
		value, err := sized(func(buf []byte) (int, error) { return unix.Lgetxattr(path, stored, buf) })
		if err != nil {
			return &fs.PathError{Op: "getxattr", Path: path, Err: err}
		}
		e.Xattrs = append(e.Xattrs, convert.Xattr{Name: name, Value: value})
	}
	return nil
}

// dropSystem notes an attribute of Linux's own. A security label belongs to the
// machine and not to the file.
func dropSystem(e *convert.Entry, name string) {
	kind := "system attributes"
	if strings.HasPrefix(name, "system.posix_acl") {
		kind = meta.ACLs
	}
	if name != "security.selinux" && !slices.Contains(e.Dropped, kind) {
		e.Dropped = append(e.Dropped, kind)
	}
}

// sized calls get once for the size and once for the bytes.
func sized(get func([]byte) (int, error)) ([]byte, error) {
	n, err := get(nil)
	if err != nil || n == 0 {
		return nil, err
	}
	if err := limit.AttributeSize.Check(int64(n)); err != nil {
		return nil, err
	}
	buf := make([]byte, n)
	n, err = get(buf)
	return buf[:max(n, 0)], err
}
