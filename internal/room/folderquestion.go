package room

import (
	"errors"
	"path/filepath"
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
)

var (
	writeBack = session.Answer{Word: "write-back", Key: "w", Meaning: "write the room's files back to the folder"}
	takeTheir = session.Answer{Word: "take-theirs", Key: "t", Meaning: "take theirs; yours are backed up"}
	stayApart = session.Answer{Word: "stay-apart", Key: "s", Meaning: "stay apart"}

	folderAnswers = map[project.QuestionKind]map[project.Choice]session.Answer{
		project.FolderGone: {project.TakeTheirs: writeBack},
		project.FolderEmptied: {
			project.TakeTheirs: writeBack,
			project.KeepMine:   {Word: "remove", Key: "r", Meaning: "remove them for everyone"},
		},
		project.ClonesDiffer: {
			project.TakeTheirs: takeTheir, project.StayApart: stayApart,
			project.Combine:  {Word: "combine", Key: "c", Meaning: "keep both sides' edits and files; you are asked about a text that both changed"},
			project.KeepMine: {Word: "offer-mine", Key: "m", Meaning: "offer mine in place of theirs; they are asked"},
		},
		project.WorkWouldGo: {
			project.TakeTheirs: writeBack,
			project.KeepMine:   {Word: "share", Key: "s", Meaning: "share the change; the history keeps what it removes"},
		},
		project.ManyRemoved: {
			project.TakeTheirs: {Word: "remove", Key: "r", Meaning: "remove them here too; the history keeps them"},
			project.KeepMine:   {Word: "keep", Key: "k", Meaning: "keep them, for everyone"},
		},
		project.FilesDiffer: {
			project.TakeTheirs: takeTheir, project.StayApart: stayApart,
			project.KeepMine: {Word: "offer-mine", Key: "m", Meaning: "offer mine: your change is merged, or the others are asked if the two share no history"},
		},
		project.FirstShare: {
			project.KeepMine:  {Word: "share", Key: "s", Meaning: "share them all"},
			project.StayApart: {Word: "keep-back", Key: "k", Meaning: "share none for now, and choose from the list later"},
		},
		project.OfferArrived: {
			project.StayApart:  {Word: "keep", Key: "k", Meaning: "keep the room's"},
			project.TakeTheirs: {Word: "take-theirs", Key: "t", Meaning: "take the offer, for everyone; the history keeps the room's"},
		},
		project.FolderElsewhere: {project.StayApart: {Word: stayWord}, project.KeepMine: {Word: alongWord}}, // wordElsewhere says the rest
	}
)

// wordQuestion returns nil for nil.
func (r *Room) wordQuestion(q *project.Question) *session.Question {
	root := r.Root()
	if q == nil {
		return nil
	}
	if q.Kind == project.FolderElsewhere {
		worded := wordElsewhere(q.Elsewhere, "this folder", q.Peer)
		worded.ID = q.ID
		if q.Elsewhere.Root != root && folder.Within(filepath.ToSlash(q.Elsewhere.Root), filepath.ToSlash(root)) {
			worded.Text = "That is in " + q.Elsewhere.Root + ". " + worded.Text
		}
		return worded
	}
	worded, files := &session.Question{ID: q.ID}, noun.Count(len(q.Paths), "file")
	const until = " until you put it back, or choose below."
	switch q.Kind {
	case project.FolderGone:
		worded.Title, worded.Text = "Paused: the folder is gone", root+" is missing, or is not the folder that was shared. Nothing is removed or written"+until
	case project.FolderEmptied:
		worded.Title, worded.Text = "Paused: the folder is empty", "It has lost "+files+": "+noun.Some(q.Paths)+". Nothing is removed for the others"+until
	case project.ClonesDiffer:
		worded.Title, worded.Text = "Your folder differs from "+q.Peer+"'s", wordDifferences(q.Differences)+"Nothing is sent or written until you choose."
	case project.WorkWouldGo:
		worded.Title = "Paused: " + files + " lost others' work"
		worded.Text = noun.Some(q.Paths) + ": your disk lacks text that is not committed. Did you stash or restore, edit while the room was closed, or unmount a drive? " +
			"Nothing of that is merged or written" + until
	case project.FirstShare:
		var sized []string
		var total int64
		for _, w := range q.Waiting {
			sized, total = append(sized, w.Path+" ("+noun.Bytes(w.Size)+")"), total+w.Size
		}
		worded.AboutWaiting = true
		worded.Title = "Share " + noun.Count(len(sized), "file") + " (" + noun.Bytes(total) + ")?"
		worded.Text = r.otherRoom() + "Version control tracks none of them: " + noun.Some(sized) + ". Nothing is sent or written until you choose."
	case project.OfferArrived:
		worded.Title = q.Peer + " offers another version of " + files
		worded.Text = "It would replace the room's text, uncommitted work too: " + noun.Some(q.Paths) + "."
	case project.ManyRemoved:
		worded.Title, worded.Text = "Paused: "+q.Peer+" removed "+files, "They stay here until you choose: "+noun.Some(q.Paths)+"."
	case project.FilesDiffer:
		worded.Title, worded.Text = "Different from the room: "+files, noun.Some(q.Paths)+
			": you made yours apart from the room, or changed it while you could only watch. Nothing of that is merged or written until you choose."
	}
	for _, choice := range q.Choices {
		worded.Answers = append(worded.Answers, folderAnswers[q.Kind][choice])
	}
	return worded
}

func wordDifferences(differences []project.Difference) (text string) {
	for _, kind := range []struct {
		label        string
		mine, theirs bool
	}{{"Different", true, true}, {"Only yours", true, false}, {"Only theirs", false, true}} {
		var paths []string
		for _, d := range differences {
			if d.Mine == kind.mine && d.Theirs == kind.theirs {
				paths = append(paths, d.Path)
				if !d.Theirs {
					paths[len(paths)-1] += " (" + noun.Bytes(d.Size) + ")"
				}
			}
		}
		if len(paths) > 0 {
			text += kind.label + ": " + noun.Some(paths) + ". "
		}
	}
	return text
}

func sameQuestion(a, b *session.Question) bool {
	if a == nil || b == nil {
		return a == b
	}
	return a.Title == b.Title && a.Text == b.Text && slices.Equal(a.Answers, b.Answers)
}

// question returns nil if none is open.
func (r *Room) question() *session.Question {
	if r.only != nil {
		return r.only.question(*r.only.status.Load())
	}
	return r.shown.Load().question
}

// Resolve answers Status.Question.
func (r *Room) Resolve(question, word string) error {
	if r.only != nil {
		return r.only.resolve(question, word)
	}
	var q *project.Question
	r.query(func(m *project.Machine) { q = m.Question() })
	if q != nil {
		for choice, answer := range folderAnswers[q.Kind] {
			if answer.Word == word {
				return r.step(project.Answered{Question: question, Choice: choice})
			}
		}
	}
	return project.ErrNotAsked
}

// resolveForCommand returns once the next command would find the result in the store.
func (r *Room) resolveForCommand(question, word string) error {
	if err := r.Resolve(question, word); err != nil {
		return err
	}
	r.settle(savePatience / 2)
	r.warn(errors.Join(r.journal.write(), r.storeHeldBack(new(listing))))
	return nil
}
