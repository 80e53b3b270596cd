package foldersim

import (
	"errors"
	"io/fs"
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

// finish gives the machine a job's result as a later piece of work, so that much can happen in between.
func (p *peer) finish(result project.Event) {
	p.job = func() {
		p.job, p.moving = nil, false
		p.tell(result)
	}
}

func (p *peer) do(job project.Job) {
	switch job := job.(type) {
	case project.Survey:
		listing, err := p.scan(job.Paths)
		p.finish(project.Surveyed{Survey: job, Listing: listing, Err: err})
	case project.Read:
		result := project.WasRead{Sought: job.Sought}
		likeness := project.NewLikeness(job, func(id manifest.ID) (string, error) {
			text, _ := p.textOf(id)
			return text, nil
		})
		for _, reading := range job.Readings {
			result.Findings = append(result.Findings, p.read(reading, likeness))
		}
		p.finish(result)
	case project.Confirm:
		p.finish(p.confirm(job))
	case project.Act:
		p.moving = slices.ContainsFunc(job.Actions, func(a project.Action) bool { return a.From != "" })
		p.actOnNext(job.Actions, nil)
	case project.Recall:
		var result project.Recalled
		for _, want := range job.Files {
			if content, has := p.store.contents[want.Blob.Hash]; has {
				result.Arrivals = append(result.Arrivals, project.Arrival{ID: want.ID, Content: describe(content)})
			}
		}
		p.finish(result)
	case project.LookUp:
		var result project.LookedUp
		for _, l := range job.Lookups {
			if stale, has := p.textOf(l.Stale.ID); has && !l.Stale.Binary && p.load(l.Current.ID) != nil && p.texts[l.Current.ID].doc.HasHeld(stale) {
				result.Confirmed = append(result.Confirmed, l)
			}
		}
		p.finish(result)
	case project.Prepare:
		p.finish(p.prepare(job))
	case project.Remake:
		p.retire(sortedIDs(p.texts))
		for _, file := range p.unmounted { // what only the lost drive had is not the room's to keep
			p.release(p.onlyOnDisk(file.content))
		}
		for _, file := range p.files { // it has come back since the answer, and is matched by paths alone
			p.blurred[titleOf(file.content)] = true
		}
		p.unmounted, p.store.homeless = nil, true
		p.finish(project.Remade{})
	default:
		fail("an unknown job: %T", job)
	}
}

// onlyOnDisk returns the words of some content that none of the room's files has here.
func (p *peer) onlyOnDisk(content string) string {
	words := wordsOf(content)
	for _, id := range sortedIDs(p.store.records) {
		if _, present := p.machine.Manifest().File(id); present {
			text, _ := p.textOf(id)
			words = slices.DeleteFunc(words, func(word rune) bool { return slices.Contains([]rune(text), word) })
		}
	}
	return string(words)
}

func (p *peer) read(reading project.Reading, likeness *project.Likeness) project.Finding {
	found := project.Finding{Reading: reading}
	if found.File, found.Err = p.stat(reading.Path); found.Err != nil {
		return found
	}
	content := p.files[reading.Path].content
	found.Content, found.Racy = describe(content), found.File.Racy(p.now)
	if whole, has := p.store.contents[found.Whole]; has && whole != content {
		found.Part = project.PartOf([]byte(content), []byte(whole))
	}
	found.Resembles = likeness.Of(found)
	return found
}

func (p *peer) confirm(job project.Confirm) project.Confirmed {
	if p.unmounted != nil {
		return project.Confirmed{Err: folder.ErrGone}
	}
	result := project.Confirmed{Asks: map[string]bool{}}
	for _, file := range job.Files {
		if p.files[file.Path] == nil {
			result.Asks[file.Path] = false
		}
	}
	return result
}

func (p *peer) prepare(job project.Prepare) project.Prepared {
	p.retire(job.Unload)
	if p.unmounted != nil && len(job.BackUp) > 0 {
		p.apart = true
		return project.Prepared{Err: folder.ErrGone}
	}
	for _, id := range job.Unload { // a text that is not on disk just now stays only in the history
		if file, _ := p.machine.File(id); p.files[file.Path] == nil {
			text, _ := p.textOf(id)
			p.release(text)
		}
	}
	var result project.Prepared
	for _, path := range job.BackUp {
		if file := p.files[path]; file != nil {
			p.release(file.content)
			file.agreed = true
			copied, _ := p.stat(path)
			result.Copies = append(result.Copies, project.Copy{File: copied, Hash: describe(file.content).Hash})
		}
	}
	return result
}

// actOnNext carries out one action, so that a crash can fall between any two.
func (p *peer) actOnNext(actions []project.Action, done []project.Outcome) {
	if len(actions) == 0 {
		p.finish(project.Acted{Outcomes: done})
		return
	}
	a := actions[0]
	outcome := project.Outcome{Action: a, Err: p.act(a)}
	if path := a.To; outcome.Err == nil && a.Verb != project.Reserve {
		if a.Verb == project.SetMode {
			path = a.From
		}
		outcome.File, _ = p.stat(path)
	}
	p.job = func() { p.actOnNext(actions[1:], append(done, outcome)) }
}

func (p *peer) act(a project.Action) error {
	switch a.Verb {
	case project.Put:
		return p.write(a.To, p.store.content(a.Content), a.Mode.Executable, a.Was)
	case project.Reserve:
		if p.files[a.To] != nil {
			return fs.ErrExist
		}
		return p.check(a.To, folder.Stamp{})
	case project.Unreserve:
		if p.files[a.From] != nil {
			return fs.ErrExist
		}
		return nil
	}
	if _, err := p.stat(a.From); a.Verb == project.Delete && errors.Is(err, fs.ErrNotExist) {
		return folder.ErrChanged
	} else if err != nil {
		return err
	}
	if err := p.check(a.From, a.Was); err != nil {
		return err
	}
	switch a.Verb {
	case project.Move:
		if err := p.check(a.To, folder.Stamp{}); err != nil {
			return err
		}
		p.move(a.From, a.To)
	case project.Delete:
		if _, replaced := p.machine.Manifest().At(a.From); !replaced {
			p.checkDeletion(p.files[a.From])
		}
		p.unlink(a.From)
	default:
		p.chmod(a.From, a.Mode.Executable)
	}
	return nil
}

func (p *peer) write(path, content string, executable bool, was folder.Stamp) error {
	err := p.check(path, was)
	if err == nil {
		p.put(path, content, false)
		p.files[path].executable = executable
	}
	return err
}
