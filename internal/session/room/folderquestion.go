package room

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/session/foldersync"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
)

var (
	writeBack = session.Answer{Word: "write-back", Key: "w", Meaning: "write the room's files back to the folder"}
	takeTheir = session.Answer{Word: "take-theirs", Key: "t", Meaning: "take theirs; yours are backed up"}
	stayApart = session.Answer{Word: "stay-apart", Key: "s", Meaning: "stay apart"}

	folderAnswers = map[foldersync.QuestionKind]map[foldersync.Choice]session.Answer{
		foldersync.FolderGone: {foldersync.TakeTheirs: writeBack},
		foldersync.FolderEmptied: {
			foldersync.TakeTheirs: writeBack,
			foldersync.KeepMine:   {Word: "remove", Key: "r", Meaning: "remove them for everyone"},
		},
		foldersync.ClonesDiffer: {
			foldersync.TakeTheirs: takeTheir, foldersync.StayApart: stayApart,
			foldersync.Combine:  {Word: "combine", Key: "c", Meaning: "keep both sides' edits and files; a text that both changed is asked about"},
			foldersync.KeepMine: {Word: "offer-mine", Key: "m", Meaning: "mine replace theirs, uncommitted work too; their history keeps that"},
		},
		foldersync.GitPaused: {
			foldersync.TakeTheirs: writeBack,
			foldersync.KeepMine:   {Word: "share", Key: "s", Meaning: "share git's change with everyone"},
		},
		foldersync.ManyRemoved: {
			foldersync.TakeTheirs: {Word: "remove", Key: "r", Meaning: "remove them here too; the history keeps them"},
			foldersync.KeepMine:   {Word: "keep", Key: "k", Meaning: "keep them, for everyone"},
		},
		foldersync.FilesDiffer: {
			foldersync.TakeTheirs: takeTheir, foldersync.StayApart: stayApart,
			foldersync.KeepMine: {Word: "offer-mine", Key: "m", Meaning: "offer mine, for everyone; the history keeps the room's"},
		},
	}
)

// wordFolderQuestion returns nil for nil.
func wordFolderQuestion(q *foldersync.Question, root string) *session.Question {
	if q == nil {
		return nil
	}
	worded, files := &session.Question{ID: q.ID}, noun.Count(len(q.Paths), "file")
	const until = " until it is back as it was, or until you choose."
	switch q.Kind {
	case foldersync.FolderGone:
		worded.Title, worded.Text = "Paused: the folder is gone", root+" is missing, or is not the folder that was shared. Nothing is removed or written"+until
	case foldersync.FolderEmptied:
		worded.Title, worded.Text = "Paused: the folder is empty", "It has lost "+files+": "+some(q.Paths)+". Nothing is removed for the others"+until
	case foldersync.ClonesDiffer:
		worded.Title, worded.Text = "Your folder differs from "+q.Peer+"'s", wordDifferences(q.Differences)+"Nothing is sent or written until you choose."
	case foldersync.GitPaused:
		worded.Title = "Paused: git changed " + files
		worded.Text = "Taking that change would delete text from the room: " + some(q.Paths) + ". Each is neither merged nor written" + until
	case foldersync.ManyRemoved:
		worded.Title, worded.Text = "Paused: a peer removed "+files, "They stay here until you choose: "+some(q.Paths)+"."
	case foldersync.FilesDiffer:
		worded.Title, worded.Text = "Different from the room: "+files, "Each is neither merged nor written until you choose: "+some(q.Paths)+"."
	}
	for _, choice := range q.Choices {
		worded.Answers = append(worded.Answers, folderAnswers[q.Kind][choice])
	}
	return worded
}

func wordDifferences(differences []foldersync.Difference) (text string) {
	for _, kind := range []struct {
		label        string
		mine, theirs bool
	}{{"Different", true, true}, {"Only yours", true, false}, {"Only theirs", false, true}} {
		var paths []string
		for _, d := range differences {
			if d.Mine == kind.mine && d.Theirs == kind.theirs {
				paths = append(paths, d.Path)
			}
		}
		if len(paths) > 0 {
			text += kind.label + ": " + some(paths) + ". "
		}
	}
	return text
}

// some names the first few paths.
func some(paths []string) string {
	const few = 8
	if len(paths) <= few {
		return strings.Join(paths, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(paths[:few], ", "), len(paths)-few)
}

func sameQuestion(a, b *session.Question) bool {
	if a == nil || b == nil {
		return a == b
	}
	return a.Title == b.Title && a.Text == b.Text && slices.Equal(a.Answers, b.Answers)
}

// Resolve answers Status.Question.
func (f *Folder) Resolve(question, word string) error {
	var q *foldersync.Question
	if f.query(func(m *foldersync.Machine) { q = m.Question() }); q != nil {
		for choice, answer := range folderAnswers[q.Kind] {
			if answer.Word == word {
				return f.step(foldersync.Answered{Question: question, Choice: choice})
			}
		}
	}
	return foldersync.ErrNotAsked
}

// resolveForCommand returns once the next command would find the result in the store.
func (f *Folder) resolveForCommand(question, word string) error {
	if err := f.Resolve(question, word); err != nil {
		return err
	}
	f.settle(savePatience / 2)
	f.warn(errors.Join(f.journal.write(), f.storeHeldBack(new(uint64))))
	return nil
}
