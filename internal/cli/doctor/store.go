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
	for _, room := range rooms {
		e.checkRoom(room)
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

func (e examination) checkRoom(room store.Info) {
	s, err := store.OpenExisting(e.DataDir, room.Name)
	if err == nil {
		err = errors.Join(s.Check(), s.Close())
	}
	if err != nil {
		e.say(Problem, "store", err.Error()) // the store's errors name the way out
		return
	}
	e.say(OK, "store", fmt.Sprintf("room %q is sound", room.Name))
}
