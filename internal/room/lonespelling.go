package room

import (
	"github.com/esbt-edit/esbt-edit/internal/disk/vcs"
	"github.com/esbt-edit/esbt-edit/internal/project"
)

// loneSpelling keeps how the file of a room of one text is spelt, by its path, since the room may keep another next time.
type loneSpelling struct {
	*text
	branch   *loneBranch
	spelling project.Spelling
}

func (l *loneSpelling) key() string { return "spelling:" + l.branch.path }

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
