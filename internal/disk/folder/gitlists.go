package folder

import (
	"bytes"
	"errors"
	"slices"
)

// Git also ignores by two lists that no project holds, and where people put their own files: core.excludesFile
// and info/exclude. Each repository's are remembered like ignore files at its top, under names that no shared file can have.
const globalList, excludeList = ".git:global", ".git:exclude"

// gitLists has a repository's lists by those names, but none that cannot be read.
type gitLists map[string][]byte

var gitListNames = [...]string{globalList, excludeList}

func isGitList(path string) bool {
	_, name := split(path)
	return name == globalList || name == excludeList
}

// readList joins the files that make up a list.
func (b *rulebook) readList(path string, files []string) (list []byte, err error) {
	if raw, supposed := b.supposed[b.folder.rulesAt(path)]; supposed {
		return raw, nil
	}
	for _, file := range files {
		raw, err := b.readOutside(file)
		if err != nil {
			return nil, err
		}
		if len(raw) > 0 {
			list = append(append(list, bytes.TrimPrefix(raw, []byte("\uFEFF"))...), '\n')
		}
	}
	return list, nil
}

// noteLists adds a repository's lists to what a scan has found. One that cannot be read is found with no content.
func (b *rulebook) noteLists(dir string, lists gitLists) {
	if b.found == nil {
		return
	}
	for _, name := range gitListNames {
		versions := b.found[join(dir, name)]
		if raw, readable := lists[name]; readable {
			versions = append(versions, raw)
		}
		b.found[join(dir, name)] = versions
	}
}

// supposeLists keeps the former lists in force in a folder that is no repository any more.
func (b *rulebook) supposeLists(r *rules, dir string) {
	if b.supposed == nil {
		return
	}
	for _, name := range gitListNames {
		r.git.add(r.git.theirs(dir+"/"), b.supposed[b.folder.rulesAt(join(dir, name))])
	}
}

var errListUnreadable = errors.New("git's list of ignored files cannot be read")

// readRemembered gives the present content of an ignore file or a list. The rulebook must be one that notes what it finds.
func (b *rulebook) readRemembered(path string) ([]byte, error) {
	if !isGitList(path) {
		return b.readRules(b.folder.rulesAt(path))
	}
	dir, _ := split(path)
	b.in(dir)
	switch versions, isRepository := b.found[path]; {
	case !isRepository:
		b.found[path] = [][]byte{nil}
		return nil, nil
	case len(versions) == 0:
		return nil, errListUnreadable
	default:
		return versions[len(versions)-1], nil
	}
}

// keepUncovered holds back what was ignored at the last scan and is not now, if a list is among the changes.
// A repository that is made or removed, as by `git init`, changes which ignore files count.
func (f *Folder) keepUncovered(now *rulebook, changed []string) error {
	if !slices.ContainsFunc(changed, isGitList) {
		return nil
	}
	uncovered := map[string]trace{}
	for path, t := range f.memory.Load().Held {
		if t.Inner || stampAt(f.abs(path)) == (Stamp{}) {
			continue
		}
		dir, _ := split(path)
		if cause, _ := new(memory).judge(now.in(dir), path, t.Folder, 0); cause == 0 {
			uncovered[path] = t
		}
	}
	_, err := f.keepUnsent(uncovered)
	return err
}
