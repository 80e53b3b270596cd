package room

import (
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
)

// recentStates is enough to reach back past the keeping process's last save while people type.
const recentStates = 16

// takeOver claims the file and loads its base, or returns errStandby.
func (k *keeper) takeOver() error {
	claim, err := tryClaim(k.canonical)
	if err != nil {
		return err
	}
	if claim == nil || len(k.recent) > 0 {
		k.matchRecent()
	}
	if claim == nil {
		return errStandby
	}
	k.record = newBaseRecord(k.room.store, k.canonical)
	if err := k.loadBase(); err != nil {
		claim.release()
		return err
	}
	k.claim, k.missing, k.recent = claim, true, nil
	return nil
}

// noteState remembers the room as it is now, while another process keeps the
// file. That process may use another data folder, and leave us no base.
func (k *keeper) noteState() {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.claim == nil {
		k.recent = append(slices.Delete(k.recent, 0, max(0, len(k.recent)-recentStates+1)), k.room.fork())
	}
}

// matchRecent takes for the base the newest remembered state that the file holds.
func (k *keeper) matchRecent() {
	if !k.unchanged() {
		file, err := textfile.Read(k.path, k.encoding)
		if err != nil {
			return // the process that keeps it says why
		}
		k.file, k.missing = file, false
	}
	for i, doc := range slices.Backward(k.recent) {
		if doc.Size() == len(k.file.Text) && doc.String() == k.file.Text {
			k.base, k.recent = stateOf(doc), slices.Delete(k.recent, 0, i+1)
			return
		}
	}
}

func (k *keeper) loadBase() error {
	// The last keeper may have stored edits that we have not read yet.
	if k.room.network() != nil {
		if err := k.room.readOtherProcesses(); err != nil {
			return err
		}
	}
	base, err := k.record.load(func() string {
		if file, err := textfile.Read(k.path, k.encoding); err == nil {
			return file.Text
		}
		return ""
	})
	if err != nil {
		return err
	}
	if base.version.Contains(k.base.version) {
		k.base = base
	}
	unshared, err := k.record.loadUnshared()
	if unshared != nil {
		k.room.expectReunion(unshared)
	}
	return err
}
