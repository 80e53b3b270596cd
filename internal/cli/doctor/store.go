package doctor

import (
	"crypto/ed25519"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/room"
)

func (e examination) checkStore() {
	if err := tryWriting(e.DataDir); err != nil {
		e.say(Problem, "store", fmt.Sprintf("%s cannot be written: %v", e.DataDir, err),
			"Fix its owner or mode, free some space, or name another folder with --data-dir.")
	} else {
		e.say(OK, "store", e.DataDir+" can be written")
	}
	rooms, err := store.List(e.DataDir)
	if err != nil {
		e.say(Problem, "store", err.Error())
	}
	if len(rooms) > 0 { // before the first room there is no key, and looking would make one
		e.checkKey()
	}
	if e.Room != "" {
		rooms = slices.DeleteFunc(rooms, func(r store.Info) bool { return r.Name != e.Room })
		if len(rooms) == 0 {
			e.say(OK, "store", fmt.Sprintf("room %q is not stored here yet", e.Room))
		}
	}
	for _, info := range rooms {
		e.checkRoom(info)
	}
}

// tryWriting writes a scratch file in dir, or in the nearest folder above it that exists.
func tryWriting(dir string) error {
	file, err := os.CreateTemp(dir, ".doctor-")
	if parent := filepath.Dir(dir); errors.Is(err, fs.ErrNotExist) && parent != dir {
		return tryWriting(parent)
	}
	if err == nil {
		_, err = file.WriteString("test")
		err = errors.Join(err, file.Close(), os.Remove(file.Name()))
	}
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		return cause.Err
	}
	return err
}

func (e examination) checkKey() {
	key, err := store.DeviceKey(e.DataDir)
	if err != nil {
		e.say(Problem, "store", err.Error())
		return
	}
	e.say(OK, "store", "this device's fingerprint is "+wire.Fingerprint(key.Public().(ed25519.PublicKey)))
}

func (e examination) checkRoom(info store.Info) {
	var home room.Home
	var stopped string
	s, err := store.OpenExisting(e.DataDir, info.Name)
	if err == nil {
		err = s.Check()
		if err == nil && s.IsFolder() {
			home, err = room.HomeOf(s)
		}
		if err == nil {
			stopped, err = room.WhyStopped(s)
		}
		err = errors.Join(err, s.Close())
	}
	if err != nil {
		e.say(Problem, "store", err.Error()) // the store's errors name the way out
		return
	}
	e.say(OK, "store", fmt.Sprintf("room %q is sound", info.Name))
	if home.IsThere() && stopped != "" {
		e.say(Problem, "folder", fmt.Sprintf("room %q, at its last scan of %s: %s", info.Name, home.Root, stopped))
	} else if home.IsThere() {
		e.say(OK, "folder", fmt.Sprintf("room %q keeps %s", info.Name, home.Root))
	} else if home.Root != "" {
		e.say(Note, "folder", fmt.Sprintf("room %q kept %s, which is gone or has lost its .esbt", info.Name, home.Root),
			"The room has every file. Open it with the folder where that is now, or with a new one.")
	}
}
