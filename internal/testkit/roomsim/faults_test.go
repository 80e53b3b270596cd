package roomsim

import (
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/testkit/mutant"
)

// The packages that get faults.
const (
	inRoom    = "../../room"
	inProject = "../../project"
	inDoc     = "../../doc"
	inFolder  = "../../disk/folder"
)

// faults are small changes, each of which breaks one promise.
var faults = []mutant.Fault{
	{Name: "a viewer sends", Dir: inRoom, Sound: "r.warn(r.advance(project.RoleChanged{Viewer: viewer}))", Faulty: ""},
	{Name: "a viewer's open text sends", Dir: inRoom, Sound: "t.warn(t.advance(doc.RoleChanged{Viewer: viewer}))", Faulty: "_, _ = t, doc.Tick{}"},
	{Name: "a text that a viewer loads sends", Dir: inRoom, Sound: "doc.RoleChanged{Viewer: ts.viewer.Load()}", Faulty: "doc.RoleChanged{}"},
	{Name: "a viewer's last save is a member's", Dir: inRoom, Sound: "r.takeInDisk(scanPatience)", Faulty: ""},
	{Name: "no history is stored", Dir: inRoom, Sound: "r.journal.addBatch(batch)", Faulty: "batch.States = nil\nr.journal.addBatch(batch)"},
	{Name: "no checkpoint comes before a file's change", Dir: inRoom, Sound: "d.addCheckpoint(e)", Faulty: ""},
	{Name: "no keys are stored", Dir: inRoom, Sound: "d.storeEdits(e.Delta)", Faulty: "_ = e"},
	{Name: "a pasted key is sent", Dir: inRoom, Sound: "d.owner.vet(d.machine, keys.delta)", Faulty: "keys.delta, false"},
	{Name: "every file is chosen", Dir: inRoom, Sound: "ShareAll: r.options.ShareAll,", Faulty: "ShareAll: true,"},
	{Name: "what tools would run is written unasked", Dir: inRoom, Sound: "!h.disk.Load().RunsByItself(path)", Faulty: "true"},
	{Name: "the watcher is not heard", Dir: inRoom, Sound: "r.tell(project.Touched{Paths: paths})", Faulty: ""},
	{Name: "take-theirs leaves no backup", Dir: inRoom, Sound: "_, err = writeBackup(result.Backup, path, raw)", Faulty: ""},
	{Name: "a catch-up is not merged by lines", Dir: inDoc, Sound: "return a.theirs != nil &&", Faulty: "return false &&"},

	{Name: "unrelated texts merge unasked", Dir: inDoc, Sound: "m.presentLineage().mergesFreely(theirs, m.Version)", Faulty: "true"},

	{Name: "unrelated folders merge unasked", Dir: inProject, Sound: "len(o.differences) == 0 {", Faulty: "true {\no.choice = Combine"},
	{Name: "the end of a hold shares a file", Dir: inProject, Sound: "f != nil && m.Withholds(f.ID) && f.Hash != found.Content.Hash", Faulty: "false"},
	{Name: "a removal beats an edit", Dir: inProject, Sound: "m.manifest.Edited(id, f.Version)", Faulty: "false"},
	{Name: "a mass removal is not asked about", Dir: inProject, Sound: "if !m.tooMany {", Faulty: "if m.tooMany = false; true {"},
	{Name: "a moved file is a new one", Dir: inProject, Sound: "if len(p.open) == 0 {", Faulty: "if true {"},
	{Name: "an emptied folder is not asked about", Dir: inProject, Sound: "return lost >= 2", Faulty: "return false"},

	{Name: "an ignored file is shared", Dir: inFolder, Sound: "case r.esbt.match(path, isFolder):", Faulty: "case false:"},
	{Name: "a private key is shared", Dir: inFolder, Sound: "case HasKey(raw) &&", Faulty: "case false &&"},
}

func TestEachFaultIsCaught(t *testing.T) { mutant.WantEachCaught(t, faults) }
