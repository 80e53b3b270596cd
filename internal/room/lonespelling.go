package room

import (
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
	"github.com/esbt-edit/esbt-edit/internal/disk/vcs"
	"github.com/esbt-edit/esbt-edit/internal/project"
)

// loneSpelling keeps how the file of a room of one text is spelt, by its path, since the room may keep another next time.
type loneSpelling struct {
	*text
	branch   *loneBranch
	spelling project.Spelling
}

const spellingKey = "spelling:"

func (l *loneSpelling) key() string { return spellingKey + l.branch.path }

// load holds a file that the room has never kept to a valid encoding.
func (l *loneSpelling) load() error {
	base, err := l.room.store.LatestLog(baseLog + l.branch.path)
	if err != nil {
		return err
	}
	err = readSetting(l.room.store, l.key(), &l.spelling)
	l.spelling.Valid = l.spelling.Valid || base == ""
	return err
}

// byVersionControl counts an encoding that the user has named as one that git converts: it stays, and is not sent.
func (l *loneSpelling) byVersionControl() vcs.Conversion {
	conversion := l.branch.conversion()
	conversion.Encoding = conversion.Encoding || l.room.options.Encoding != ""
	return conversion
}

// firstForm keeps an encoding that the user has named, and takes only the line ends.
func (l *loneSpelling) firstForm() *textfile.File {
	return l.room.only.form(l.room.options.Encoding)
}

// form returns a file that shows how the one text is spelt, or nil. An encoding that someone named is theirs alone.
func (o *oneText) form(encoding string) *textfile.File {
	var file *textfile.File
	if o.keeper != nil {
		file = o.keeper.last.Load()
	}
	if file == nil {
		file = o.storedForm()
	}
	if file == nil {
		return nil
	}
	file, err := file.Recoded(encoding)
	if err != nil { // the save says what the encoding cannot hold
		return nil
	}
	return file
}

// storedForm is the bytes with which the text came, or else the format of the file that the room last kept. Without either, a file begins plain.
func (o *oneText) storedForm() *textfile.File {
	r := o.room
	_ = r.journal.write() // it reports its own failure
	if record := r.record(o.id); record.Content != (project.Hash{}) {
		file, _ := spelling(r.store, record)
		return file
	}
	var last project.Spelling
	latest, err := r.store.LatestLog(baseLog)
	if err != nil || readSetting(r.store, spellingKey+strings.TrimPrefix(latest, baseLog), &last) != nil {
		return nil
	}
	file, _ := textfile.Spell("", last.Format, nil)
	return file
}

func (l *loneSpelling) recordedSpelling() project.Spelling { return l.spelling }

func (l *loneSpelling) lastSpelling() project.Spelling { return l.spelling }

func (l *loneSpelling) recordSpelling(now project.Spelling, encoded string) {
	if encoded != "" {
		l.text.recordSpelling(now, encoded)
		now = l.file.Spelling
	}
	if now == l.spelling {
		return
	}
	l.spelling = now
	setting := settingOf(l.key(), now)
	l.room.journal.add(entry{subject: setting.Key, work: func() error { return l.room.store.SetSetting(setting.Key, setting.Value) }})
}
