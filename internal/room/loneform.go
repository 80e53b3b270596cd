package room

import (
	"cmp"
	"encoding/json"
	"errors"
	"sync"

	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/disk/vcs"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
	"github.com/esbt-edit/esbt-edit/p2p"
)

// loneForm keeps the form of a room of one text, and how its file is spelt, in the store's settings.
// A peer with no file keeps the form too, and hands it on.
type loneForm struct {
	room *Room
	key  string // of the file's spelling

	mu       sync.Mutex
	rooms    countedForm
	encoded  []byte // rooms, as peers get it
	spelling project.Spelling
}

// countedForm is a register: the higher count wins, and then the greater form.
type countedForm struct {
	Count uint64 `json:"count"`
	Form  string `json:"form"`
}

const formKey = "form"

func (l *loneForm) load(file string) error {
	l.key = "spelling:" + file
	err := errors.Join(readSetting(l.room.store, formKey, &l.rooms), readSetting(l.room.store, l.key, &l.spelling))
	if l.rooms.Count > 0 {
		l.encoded = settingOf(formKey, l.rooms).Value
	}
	return err
}

func (l *loneForm) store(setting store.Setting) {
	l.room.journal.add(entry{subject: setting.Key, work: func() error { return l.room.store.SetSetting(setting.Key, setting.Value) }})
}

// take needs mu. It reports whether the form was news.
func (l *loneForm) take(next countedForm) bool {
	if len(next.Form) > manifest.MaxForm || cmp.Or(cmp.Compare(next.Count, l.rooms.Count), cmp.Compare(next.Form, l.rooms.Form)) <= 0 {
		return false
	}
	setting := settingOf(formKey, next)
	l.rooms, l.encoded = next, setting.Value
	l.store(setting)
	l.room.early.do(p2p.Network.Announce)
	return true
}

// Form is what peers are sent, or nil.
func (l *loneForm) Form() []byte {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.encoded
}

// TakeForm passes over what it cannot read.
func (l *loneForm) TakeForm(encoded []byte) {
	var next countedForm
	l.mu.Lock()
	isNews := json.Unmarshal(encoded, &next) == nil && l.take(next)
	if l.mu.Unlock(); isNews && l.room.text.keeper != nil {
		l.room.text.tell(doc.Touched{})
	}
}

func (l *loneForm) roomsForm() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.rooms.Form
}

// byVersionControl counts an encoding that the user has named as one that git converts: it stays, and is not sent.
func (l *loneForm) byVersionControl() vcs.Conversion {
	conversion := l.room.branch.conversion()
	conversion.Encoding = conversion.Encoding || l.room.options.Encoding != ""
	return conversion
}

func (l *loneForm) recordedSpelling() project.Spelling { return l.spelling }

func (l *loneForm) lastSpelling() project.Spelling { return l.spelling }

func (l *loneForm) recordSpelling(now project.Spelling, encoded string) {
	if encoded != "" && !l.room.options.ReadOnly {
		if viewer, err := l.room.isViewer(); err == nil && !viewer {
			l.mu.Lock()
			l.take(countedForm{l.rooms.Count + 1, encoded})
			l.mu.Unlock()
			now.Followed = project.SumOfForm(encoded)
		}
	}
	if now != l.spelling {
		l.spelling = now
		l.store(settingOf(l.key, now))
	}
}
