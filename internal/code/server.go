package code

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"go.lsp.dev/jsonrpc2"
	"go.lsp.dev/protocol"
	"go.lsp.dev/uri"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
)

const (
	// keptVersions is how many keys a diagnostic may be late, and still be placed.
	keptVersions = 32
	mostProblems = 500 // in one file
)

// A server is one kind's process in a project, or the lack of one. It is under the project's mu.
type server struct {
	kind
	project *project
	phase   session.CodePhase
	trouble string

	*conn     // nil until it is started
	abilities protocol.ServerCapabilities
	watches   bool // it wants to hear of changes on disk
	documents map[string]*document
	reports   map[string]*report
	// While an edit is being worked out the server is told of no key, since its answer need not say which text it is for.
	editing int
	// While it runs a command of ours, this takes the edit that it asks for.
	wanted chan protocol.WorkspaceEdit
}

// A document is a file whose text the server has from us.
type document struct {
	number int32   // the version of the last text
	texts  []*text // the last few
}

func (d *document) last() *text { return d.texts[len(d.texts)-1] }

// A report is the diagnostics of one file.
type report struct {
	text        *text // nil for a file that the server read itself
	diagnostics []protocol.Diagnostic
	problems    []session.Problem // of each, if there is a text
}

func (s *server) start(program string) {
	c, p := newConn(), s.project
	*s = server{kind: s.kind, project: p, phase: session.Starting, conn: c, documents: map[string]*document{}, reports: map[string]*report{}}
	p.spawn(func() {
		c.run(p.root, append([]string{program}, s.Command[1:]...), s.handle)
		p.change(func() {
			s.phase, s.trouble, s.reports = session.Stopped, fmt.Sprintf("%s %v", s.Name, context.Cause(c.life)), nil
		})
	})
	p.spawn(func() {
		result, err := await[protocol.InitializeResult](c.life, c.call(protocol.MethodInitialize, s.greeting()), 3*p.patience)
		if err != nil {
			c.end(err)
			return
		}
		c.notify(protocol.MethodInitialized, &protocol.InitializedParams{})
		c.notify(protocol.MethodWorkspaceDidChangeConfiguration, &protocol.DidChangeConfigurationParams{Settings: protocol.LSPAny("{}")}) // pyright waits for it
		p.change(func() {
			if s.phase == session.Starting {
				s.phase, s.abilities = session.Running, result.Capabilities
			}
		})
		p.stale.Raise()
	})
}

func (s *server) greeting() *protocol.InitializeParams {
	yes, root, plain := new(true), uri.File(s.project.root), []protocol.MarkupKind{protocol.MarkupKindPlainText}
	params := &protocol.InitializeParams{
		ProcessID: new(int32(os.Getpid())), ClientInfo: protocol.ClientInfo{Name: "esbt-edit"}, InitializationOptions: s.Options,
		RootURI: &root, //nolint:staticcheck // some servers read no workspace folders
		Capabilities: protocol.ClientCapabilities{
			Workspace: &protocol.WorkspaceClientCapabilities{
				ApplyEdit: yes, WorkspaceEdit: &protocol.WorkspaceEditClientCapabilities{DocumentChanges: yes},
				DidChangeWatchedFiles: &protocol.DidChangeWatchedFilesClientCapabilities{DynamicRegistration: yes},
			},
			TextDocument: &protocol.TextDocumentClientCapabilities{
				Synchronization:    &protocol.TextDocumentSyncClientCapabilities{DidSave: yes},
				PublishDiagnostics: &protocol.PublishDiagnosticsClientCapabilities{VersionSupport: yes},
				Completion:         &protocol.CompletionClientCapabilities{ContextSupport: yes},
				Hover:              &protocol.HoverClientCapabilities{ContentFormat: plain},
				DocumentSymbol:     &protocol.DocumentSymbolClientCapabilities{HierarchicalDocumentSymbolSupport: yes},
				SignatureHelp: &protocol.SignatureHelpClientCapabilities{SignatureInformation: &protocol.ClientSignatureInformationOptions{
					ActiveParameterSupport: yes, ParameterInformation: &protocol.ClientSignatureParameterInformationOptions{LabelOffsetSupport: yes},
				}},
				CodeAction: &protocol.CodeActionClientCapabilities{CodeActionLiteralSupport: protocol.ClientCodeActionLiteralOptions{
					CodeActionKind: protocol.ClientCodeActionKindOptions{ValueSet: actionKinds},
				}},
			},
		},
	}
	params.WorkspaceFolders = protocol.NewNullable([]protocol.WorkspaceFolder{{URI: root, Name: filepath.Base(s.project.root)}})
	return params
}

// handle is the server's handler. It may tell us things, but can make us do nothing.
func (s *server) handle(method string, params []byte) (jsonrpc2.RawMessage, error) {
	var err error
	switch p := s.project; method {
	case protocol.MethodTextDocumentPublishDiagnostics:
		var published protocol.PublishDiagnosticsParams
		err = protocol.Unmarshal(params, &published)
		if err == nil {
			p.change(func() { s.takeReport(published) })
		}
	case protocol.MethodWindowShowMessage, protocol.MethodWindowShowMessageRequest:
		var shown protocol.ShowMessageParams
		err = protocol.Unmarshal(params, &shown)
		if err == nil && shown.Type == protocol.MessageTypeError {
			p.change(func() { s.complain("says: " + oneLine(shown.Message)) })
		}
	case protocol.MethodClientRegisterCapability: // it was offered no other
		p.change(func() { s.watches = true })
	case protocol.MethodClientUnregisterCapability:
	case protocol.MethodWorkspaceApplyEdit:
		var asked protocol.ApplyWorkspaceEditParams
		err = protocol.Unmarshal(params, &asked)
		if err == nil {
			return protocol.Marshal(&protocol.ApplyWorkspaceEditResult{Applied: !hasBrokenEdit(params) && s.offer(asked.Edit)})
		}
	default:
		return nil, jsonrpc2.ErrMethodNotFound
	}
	if err != nil {
		s.project.change(func() { s.complain("sent a message that makes no sense") })
	}
	return jsonrpc2.RawMessage("null"), err
}

func (s *server) complain(words string) {
	if s.phase != session.Stopped {
		s.trouble = s.Name + " " + words
	}
}

// noteLate says that an answer is overdue, or with nil ceases to.
func (s *server) noteLate(err error) {
	if err != nil {
		s.complain(err.Error())
	} else if s.phase == session.Running && strings.HasPrefix(s.trouble, s.Name+" "+errLate.Error()) {
		s.trouble = ""
	}
}

func (s *server) offer(edit protocol.WorkspaceEdit) (taken bool) {
	s.project.mu.Lock()
	defer s.project.mu.Unlock()
	select {
	case s.wanted <- edit:
		return true
	default:
		return false
	}
}

func (s *server) takeReport(published protocol.PublishDiagnosticsParams) {
	file := fileOf(published.URI)
	if file == "" || s.phase == session.Stopped {
		return
	}
	r := &report{diagnostics: published.Diagnostics[:min(len(published.Diagnostics), mostProblems)]}
	if d := s.documents[file]; d != nil {
		late := 0
		if number, known := published.Version.Get(); known {
			late = int(d.number) - int(number)
		}
		if late < 0 || late >= len(d.texts) {
			return
		}
		r.text = d.texts[len(d.texts)-1-late]
	}
	slices.SortStableFunc(r.diagnostics, func(a, b protocol.Diagnostic) int { return compare(a.Range.Start, b.Range.Start) })
	s.reports[file] = r.placed()
	if len(r.diagnostics) == 0 {
		delete(s.reports, file)
	}
}

func (r report) placed() *report {
	r.problems = nil
	if r.text != nil {
		r.text.read(func(doc *crdt.Doc) {
			for _, d := range r.diagnostics {
				from, to := r.text.find(d.Range.Start).pos, r.text.find(d.Range.End).pos
				r.problems = append(r.problems, session.Problem{
					From: textpos.InFront(doc, from), To: textpos.Behind(doc, to), Severity: severityOf(d), Message: messageOf(d),
				})
			}
		})
	}
	return &r
}

func severityOf(d protocol.Diagnostic) session.Severity {
	return max(session.Error, session.Severity(min(d.Severity, protocol.DiagnosticSeverityInformation)))
}

func messageOf(d protocol.Diagnostic) string {
	if markup, ok := d.Message.(*protocol.MarkupContent); ok {
		return oneLine(markup.Value)
	}
	message, _ := d.Message.(protocol.String)
	return oneLine(string(message))
}

// fileOf is "" for what is no file.
func fileOf(u uri.URI) string {
	parsed, err := uri.Parse(string(u))
	if err != nil || !parsed.IsFile() {
		return ""
	}
	file := filepath.Clean(parsed.FsPath())
	if volume := filepath.VolumeName(file); len(volume) == 2 { // a URI has the drive in lower case
		file = string(volume[0]&^0x20) + file[1:]
	}
	return file
}

func identify(file string) protocol.TextDocumentIdentifier {
	return protocol.TextDocumentIdentifier{URI: uri.File(file)}
}

// tell makes these the texts that the server has from us.
func (s *server) tell(texts map[string]*text) {
	if s.phase != session.Running {
		return
	}
	for file := range s.documents {
		if texts[file] == nil && s.editing == 0 {
			delete(s.documents, file)
			s.notify(protocol.MethodTextDocumentDidClose, &protocol.DidCloseTextDocumentParams{TextDocument: identify(file)})
		}
	}
	for file, t := range texts {
		switch d := s.documents[file]; {
		case d == nil:
			s.documents[file] = &document{1, []*text{t}}
			s.notify(protocol.MethodTextDocumentDidOpen, &protocol.DidOpenTextDocumentParams{TextDocument: protocol.TextDocumentItem{
				URI: uri.File(file), LanguageID: languageOf(s.kind, file), Version: 1, Text: forServer(t.content),
			}})
		case d.last() == t:
		case d.last().content == t.content: // under other IDs, perhaps
			if r := s.reports[file]; r != nil && r.text == d.last() {
				s.reports[file] = report{text: t, diagnostics: r.diagnostics}.placed()
			}
			d.texts[len(d.texts)-1] = t
		case s.editing == 0:
			s.tellChange(file, d, t)
		}
	}
}

func (s *server) tellChange(file string, d *document, t *text) {
	how, _ := s.abilities.TextDocumentSync.(protocol.TextDocumentSyncKind)
	if options, ok := s.abilities.TextDocumentSync.(*protocol.TextDocumentSyncOptions); ok && options.Change != nil {
		how = *options.Change
	}
	var change protocol.TextDocumentContentChangeEvent = &protocol.TextDocumentContentChangeWholeDocument{Text: forServer(t.content)}
	if how == protocol.TextDocumentSyncKindIncremental {
		change = d.last().changeTo(t)
	}
	d.number++
	d.texts = append(d.texts, t)
	for len(d.texts) > keptVersions || len(d.texts) > 2 && len(d.texts)*len(t.content) > 4*largestFile {
		d.texts = slices.Delete(d.texts, 0, 1)
	}
	s.notify(protocol.MethodTextDocumentDidChange, &protocol.DidChangeTextDocumentParams{
		TextDocument:   protocol.VersionedTextDocumentIdentifier{TextDocumentIdentifier: identify(file), Version: d.number},
		ContentChanges: []protocol.TextDocumentContentChangeEvent{change},
	})
}

// tellOfDisk passes on what has happened to files.
func (s *server) tellOfDisk(changes map[string]protocol.FileChangeType) {
	if s.phase != session.Running {
		return
	}
	options, _ := s.abilities.TextDocumentSync.(*protocol.TextDocumentSyncOptions)
	wantsSaves := options != nil && options.Save != nil && options.Save != protocol.Boolean(false)
	var events []protocol.FileEvent
	for file, change := range changes {
		isOpen := s.documents[file] != nil
		if isOpen && wantsSaves && change != protocol.FileChangeTypeDeleted {
			s.notify(protocol.MethodTextDocumentDidSave, &protocol.DidSaveTextDocumentParams{TextDocument: identify(file)})
		}
		if !isOpen || change != protocol.FileChangeTypeChanged {
			events = append(events, protocol.FileEvent{URI: uri.File(file), Type: change})
		}
	}
	if s.watches && len(events) > 0 {
		s.notify(protocol.MethodWorkspaceDidChangeWatchedFiles, &protocol.DidChangeWatchedFilesParams{Changes: events})
	}
}

// usualPatience is how long an answer may take. A start or an edit gets three times that.
const usualPatience = 10 * time.Second
