package folder

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/esbt-edit/esbt-edit/internal/disk/gitdir"
	"github.com/esbt-edit/esbt-edit/internal/text/rope"
)

// leastQuoted keeps a line such as DEBUG=true from passing for a secret.
const leastQuoted = 24

// holdIfCopy makes a file private if it has just been given the very bytes of one that stays at home, even if git tracks it
// or the room has it, or if it is new and quotes a secret. It is asked at each read, so before anything is sent.
func (f *Folder) holdIfCopy(file File, raw []byte) error {
	m := f.memory.Load()
	if file.Size < minHeldTextBytes || file.Changed < m.Since || has(m.Shared, file.Path) {
		return nil
	}
	copied := f.cameFromAny(m.Held, file, raw) || f.cameFromAny(m.Traces, file, raw) || f.quotesSecret(m, file, raw)
	if !copied || f.isPublic(file, raw) {
		return nil
	}
	defer f.rescan(file.Path)
	err := f.remember(func(m *memory) {
		m.Received = without(m.Received, file.Path)
		f.keepPrivate(m, []string{file.Path})
	})
	return errors.Join(&Held{Path: file.Path, Cause: KeptPrivate}, err)
}

func (f *Folder) cameFromAny(traces map[string]trace, file File, raw []byte) bool {
	for path, t := range traces {
		if t.Folder || t.Size != file.Size || isVersionOf(path, file.Path) || has(f.memory.Load().Shared, path) {
			continue
		}
		if file.Changed < max(t.Born, t.Modified) { // the file is the original, as when a build has copied it
			continue
		}
		if moved := t.describes(file.Stamp); moved || t.Sum != 0 && t.Sum == xxhash.Sum64(raw) {
			return true
		}
		if original, err := readRegular(f.abs(path), MaxFileBytes); err == nil && bytes.Equal(original, raw) {
			return true
		}
	}
	return false
}

// quotesSecret reports whether a new file, such as a script or an archive, has half of a secret's longest lines anywhere in it.
func (f *Folder) quotesSecret(m *memory, file File, raw []byte) bool {
	if dir, _ := split(file.Path); !f.isNew(file.Path) || f.recentRules().in(dir).tracks(file.Path, false) {
		return false
	}
	for path, t := range m.Held {
		if len(t.Lines) == 0 || has(m.Shared, path) || file.Changed < max(t.Born, t.Modified) {
			continue
		}
		all, found := 0, 0
		for line := range bytes.Lines(f.readSecret(path, t)) {
			if line = bytes.TrimSpace(line); slices.Contains(t.Lines, traceLine(line)) {
				if all += len(line); bytes.Contains(raw, line) {
					found += len(line)
				}
			}
		}
		if found >= leastQuoted && 2*found >= all {
			return f.options.WasInRoom == nil || !f.options.WasInRoom(file.Stamp) // to hold a moved file would remove it for the others
		}
	}
	return false
}

// readSecret returns nothing for a file that is merely ignored, or that has gone.
func (f *Folder) readSecret(path string, t trace) (raw []byte) {
	_, name := split(path)
	byName := nameCause(name, false) == Secret
	if byName || mayBeKey(name, t.Size) {
		raw, _ = readRegular(f.abs(path), maxHeldTextBytes)
	}
	if byName || IsKey(name, raw) {
		return raw
	}
	return nil
}

// isVersionOf reports whether a path is a file's own, or that of its draft or backup, which projects often ignore.
func isVersionOf(path, file string) bool {
	suffix, found := strings.CutPrefix(path, file)
	return found && slices.Contains([]string{"", ".tmp", ".temp", ".new", ".bak", ".old", ".orig"}, suffix)
}

// isPublic reports whether the room has a file's content, or git had it before the file did.
func (f *Folder) isPublic(file File, raw []byte) bool {
	if f.roomHas(raw) {
		return true
	}
	repo := gitdir.Find(f.abs(file.Path))
	return repo != nil && repo.Restores(f.abs(file.Path), rope.Share(raw), time.Unix(0, file.Changed))
}

// roomHas reports whether some shared file has these bytes, as when a build has copied it into an ignored folder.
func (f *Folder) roomHas(raw []byte) bool {
	return f.options.RoomHas != nil && f.options.RoomHas(sha256.Sum256(raw))
}
