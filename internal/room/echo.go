package room

import (
	"bytes"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/attach/plugin"
	"github.com/esbt-edit/esbt-edit/internal/attach/plugin/buffer"
	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
	"github.com/esbt-edit/esbt-edit/internal/doc"
)

// echoes is what a keeper knows of outside editors' saves.
type echoes struct {
	editors    *plugin.Server                // nil where there can be none
	wantedBy   atomic.Pointer[plugin.Server] // becomes editors before the next job, in a room of one text
	fileID     plugin.FileID
	echo       *textfile.File // what the disk holds, if the room has all of it by other ways
	echoLogged sync.Once
	identity   os.FileInfo                  // of the file that was last taken in or written
	lastWrite  atomic.Pointer[plugin.Write] // for an editor whose open is still on its way
}

// leavesSaving reports whether an editor is about to save, and would take a write of ours for a conflict.
func (k *keeper) leavesSaving() bool { return k.editors != nil && k.editors.WillSave(k.fileID) }

// noteIdentity follows a write of ours.
func (k *keeper) noteIdentity() {
	if k.editors != nil {
		k.identity, _ = os.Stat(k.path)
	}
}

// inPlace reports whether a file still has its name, so that only a write into it can have changed the text.
func (k *keeper) inPlace(file os.FileInfo) bool {
	now, err := os.Stat(k.path)
	return err == nil && os.SameFile(file, now)
}

// stillEchoes reports whether an editor has saved these very bytes. Writing them again would make it warn of a newer file.
func (k *keeper) stillEchoes(next *textfile.File) bool {
	if k.echo == nil || !bytes.Equal(next.Raw, k.file.Raw) || !k.unchanged() {
		return false
	}
	k.echo = nil
	return true
}

// ignoreOwnSave corrects a look that found an outside editor's own save, whose keys the room has already.
//
// Such a save may be behind the room. If a formatter rewrites it before we do, only
// what the formatter changed in it counts, or the peers' newer keys would be undone.
func (k *keeper) ignoreOwnSave(base *doc.Snapshot, seen *doc.Looked) {
	if k.editors == nil || seen.Err != nil {
		return
	}
	info, err := os.Stat(k.path)
	if err != nil || seen.Missing {
		return
	}
	write := k.noteWrite(info, seen.TakesWork)
	defer func() {
		if !seen.Moving {
			k.identity = info
		}
	}()
	if seen.Change.Next == base || seen.TakesWork {
		k.echo = nil
		return
	}
	text, onDisk := write.Text, base.Text()
	if k.echo != nil {
		onDisk = k.echo.Text
	}
	switch {
	case k.echo != nil && k.echo.Text == text:
	case k.editors.IsSave(k.fileID, write, onDisk):
		k.echoLogged.Do(func() {
			k.document.room.log.Info("an outside editor's saves count as no edits", "file", k.disk.name())
		})
	case k.echo == nil && !k.editors.MaySave(k.fileID, info.ModTime()):
		return
	case !k.unchanged() && (!write.Replaced || !k.inPlace(info)):
		// IsSave has waited, and the next look will see more. Only what an editor's save has covered would be lost.
		seen.Change, seen.Moving = doc.Change{Base: base, Next: base}, true
		return
	case seen.Writing || text == "": // it may be half written
		return
	case k.awaitsAnswer(): // what git or a stranger's text put there must stay out of the room
		return
	default:
		save := k.editors.MadeFrom(k.fileID, text, onDisk, info.ModTime())
		k.editors.Doubt(k.fileID, write)
		if k.echo == nil && save == onDisk && k.unchanged() {
			return
		}
		seen.Err = k.carryOver(save, text)
		if seen.Err != nil {
			return
		}
	}
	k.echo, seen.Echo, seen.Change = k.file, true, doc.Change{}
}

// noteWrite describes what this look has read, and keeps it for a while if an editor may have saved it.
func (k *keeper) noteWrite(info os.FileInfo, takesWork bool) plugin.Write {
	judged := make(chan struct{})
	k.afterLook = func() { close(judged) }
	write := plugin.Write{Text: k.file.Text, At: info.ModTime(), Replaced: k.identity != nil && !os.SameFile(k.identity, info), Judged: judged}
	if k.fromOutside && !takesWork {
		k.lastWrite.Store(&write)
	}
	if last := k.lastWrite.Load(); last != nil && time.Since(last.At) > buffer.Remembered {
		k.lastWrite.Store(nil)
	}
	return write
}

func (k *keeper) awaitsAnswer() bool {
	var state doc.FileState
	k.document.query(func(m *doc.Machine) { state = m.FileState() })
	return state.Paused || state.Differs
}

func (k *keeper) carryOver(save, changed string) error {
	present := k.document.snapshot()
	change, err := present.ChangeTo(buffer.CarryOver(save, changed, present.Text()))
	if err != nil {
		return err
	}
	return k.document.step(doc.WrittenLate{Change: change})
}
