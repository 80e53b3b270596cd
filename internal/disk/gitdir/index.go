package gitdir

import (
	"bytes"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"os"
	"path/filepath"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/text/rope"
)

// entry is what the index knows of a file.
type entry struct {
	id    string // of its content, in hex
	stamp stamp  // when git last wrote or checked it

	overlooked bool // git is not to look for changes
}

// holds reports whether raw is the entry's content.
func (e entry) holds(raw rope.Text) bool {
	// Git sets the size to 0 where it does not know it.
	if e.stamp.size != 0 && e.stamp.size != int64(raw.Size()) {
		return false
	}
	return blobID(raw, e.id) == e.id
}

func (r *Repo) entry(path string) (entry, bool) {
	if now := r.stamp("index"); now != r.indexStamp {
		data, _ := os.ReadFile(filepath.Join(r.dir, "index")) // without it, only the log speaks
		before := r.index
		if r.index, r.indexStamp = parseIndex(data, sha1.Size), now; r.index == nil {
			r.index = parseIndex(data, sha256.Size)
		}
		for name := range before {
			if _, stays := r.index[name]; !stays {
				r.dropped[name] = true
			}
		}
	}
	name, err := filepath.Rel(r.root, path)
	e, found := r.index[filepath.ToSlash(name)]
	return e, found && err == nil
}

// parseIndex reads versions 2 to 4 of gitformat-index(5). It returns nil for
// anything else, and for a wrong idSize, which the names' lengths give away.
func parseIndex(data []byte, idSize int) map[string]entry {
	const (
		header, statSize = 12, 40
		assumeValid      = 0x8000
		extendedFlag     = 0x4000
		skipWorktree     = 0x4000 // among the extended flags
		nameLength       = 0x0fff
	)
	number := binary.BigEndian.Uint32
	if len(data) < header || string(data[:4]) != "DIRC" || number(data[4:]) < 2 || number(data[4:]) > 4 {
		return nil
	}
	compressed, index := number(data[4:]) == 4, map[string]entry{}
	rest, name := data[header:], ""
	for range number(data[8:]) {
		at := statSize + idSize + 2
		if len(rest) < at+2 {
			return nil
		}
		flags := binary.BigEndian.Uint16(rest[at-2:])
		overlooked := flags&assumeValid != 0
		if flags&extendedFlag != 0 {
			overlooked = overlooked || binary.BigEndian.Uint16(rest[at:])&skipWorktree != 0
			at += 2
		}
		shared := 0
		if compressed {
			dropped, size := offsetNumber(rest[at:])
			if shared, at = len(name)-dropped, at+size; shared < 0 || size == 0 {
				return nil
			}
		}
		suffix, _, ended := bytes.Cut(rest[at:], []byte{0})
		name, at = name[:shared]+string(suffix), at+len(suffix)+1
		if !compressed {
			at = (at + 7) &^ 7
		}
		if !ended || at > len(rest) || min(len(name), nameLength) != int(flags&nameLength) {
			return nil
		}
		modified := time.Unix(int64(number(rest[8:])), int64(number(rest[12:])))
		index[name] = entry{hex.EncodeToString(rest[statSize:][:idSize]), stamp{int64(number(rest[36:])), modified.UnixNano()}, overlooked}
		rest = rest[at:]
	}
	return index
}

// offsetNumber reads git's variable-length number, in which each further byte also adds one. The size is 0 for a bad one.
func offsetNumber(data []byte) (value, size int) {
	for i, b := range data[:min(len(data), 3)] {
		if value |= int(b & 0x7f); b < 0x80 {
			return value, i + 1
		}
		value = (value + 1) << 7
	}
	return 0, 0
}
