package gitdir

import (
	"bytes"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"os"
	"path/filepath"
	"sort"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/text/rope"
)

// blobID is the name that git gives to a content, in a repository whose IDs are like sample.
func blobID(raw rope.Text, sample string) string {
	hash := sha256.New()
	if len(sample) == 2*sha1.Size {
		hash = sha1.New()
	}
	fmt.Fprintf(hash, "blob %d\x00", raw.Size())
	_, _ = raw.WriteTo(hash) // a hash never fails
	return hex.EncodeToString(hash.Sum(nil))
}

// Has reports whether the repository holds a content of a file that it tracks.
func (r *Repo) Has(path string, raw rope.Text) bool {
	e, tracked := r.entry(path)
	return tracked && r.hadBefore(blobID(raw, e.id), time.Now())
}

// Restores reports whether a file that was written at some moment is back as the index has it, rather than newly added.
func (r *Repo) Restores(path string, raw rope.Text, written time.Time) bool {
	e, tracked := r.entry(path)
	return tracked && blobID(raw, e.id) == e.id && r.hadBefore(e.id, written)
}

// looseSince returns when an object was last written, or stored again, outside any pack.
func (r *Repo) looseSince(id string) (time.Time, bool) {
	object, err := os.Stat(filepath.Join(r.common, "objects", id[:2], id[2:]))
	if err != nil {
		return time.Time{}, false
	}
	return object.ModTime(), true
}

// hadBefore reports whether the repository held an object before a moment.
func (r *Repo) hadBefore(id string, moment time.Time) bool {
	if since, loose := r.looseSince(id); loose {
		return since.Before(moment)
	}
	wanted, _ := hex.DecodeString(id) // it was encoded here
	packs := filepath.Join(r.common, "objects", "pack")
	names, _ := os.ReadDir(packs) // without packs it is not there
	for _, name := range names {
		if filepath.Ext(name.Name()) == ".idx" && packHas(filepath.Join(packs, name.Name()), wanted) {
			return true
		}
	}
	return false
}

// packHas searches the sorted IDs of a pack's index, version 2 of gitformat-pack(5).
func packHas(path string, id []byte) bool {
	const count, ids = 8 + 255*4, 8 + 256*4
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = file.Close() }()
	read := func(offset, size int) []byte {
		data := make([]byte, size)
		_, _ = file.ReadAt(data, int64(offset)) // what is missing reads as zeros, and matches nothing
		return data
	}
	_, found := sort.Find(int(binary.BigEndian.Uint32(read(count, 4))), func(i int) int {
		return bytes.Compare(id, read(ids+i*len(id), len(id)))
	})
	return found
}
