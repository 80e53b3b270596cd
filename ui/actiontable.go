package ui

import (
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/text/rewrite"
	"github.com/esbt-edit/esbt-edit/keymap"
)

// A handler performs an action, in the places that its traits allow.
type handler struct {
	do outcome
	traits
}

// traits say what an action needs besides a text, and how it treats the screen.
type traits uint8

const (
	needsRoom traits = 1 << iota
	needsTree
	needsFolder    // a shared one
	changesPaths   // which a viewer may not
	fileless       // it works at home, and in a dock
	keepsFollowing // a pane that follows a peer goes on doing so
	turnsToRoom    // it leads from a private file to the room

	ofText        traits = 0
	ofFolder             = needsFolder | fileless
	ofTerminal           = fileless | keepsFollowing
	ofOtherPeople        = needsRoom | fileless | turnsToRoom
)

func has(action keymap.Action, t traits) bool { return handlers[action].traits&t != 0 }

// handlers holds every action that a pane's content does not take itself.
var handlers map[keymap.Action]handler

// The table is filled here, since some of its functions lead back to it.
func init() {
	handlers = map[keymap.Action]handler{
		"help":    {openHelp, fileless | keepsFollowing},
		"palette": {openPalette, fileless | keepsFollowing},
		"cancel":  {instantly(cancel), fileless},
		"suspend": {suspend, fileless},
		"quit":    {quit, fileless},

		"open":            {openFile, fileless},
		"save":            {with(save, false), ofText},
		"save-as":         {with(askForName, nil), ofText},
		"save-all":        {saveAll, fileless},
		"close-buffer":    {closeBuffer, ofText},
		"next-buffer":     {with(cycle, 1), fileless},
		"previous-buffer": {with(cycle, -1), fileless},
		"split":           {split, fileless | keepsFollowing},
		"other-pane":      {otherPane, fileless | keepsFollowing},

		"undo":           {with(undoOrRedo, false), ofText},
		"redo":           {with(undoOrRedo, true), ofText},
		"copy":           {copySelection, ofText},
		"cut":            {with(cut, "cut"), ofText},
		"cut-line":       {with(cut, "cut-line"), ofText},
		"cut-to-end":     {with(cut, "cut-to-end"), ofText},
		"paste":          {pasteClipboard, ofText},
		"indent":         {indent, ofText},
		"outdent":        {outdent, ofText},
		"toggle-comment": {toggleComment, ofText},
		"join-lines":     {joinLines, ofText},
		"sort-lines":     {sortLines, ofText},
		"upper-case":     {with(changeCase, rewrite.Upper), ofText},
		"lower-case":     {with(changeCase, rewrite.Lower), ofText},
		"complete-word":  {completeWord, ofText},
		"pipe":           {askForCommand, ofText},

		"mark":                {instantly(toggleMark), ofText},
		"select-all":          {instantly(selectAll), ofText},
		"add-cursor-at-match": {addCursorAtMatch, ofText},
		"add-cursor-above":    {with(addCursorOnLine, backward), ofText},
		"add-cursor-below":    {with(addCursorOnLine, forward), ofText},
		"matching-bracket":    {goToBracket, ofText},
		"go-to-line":          {askForLine, ofText},
		"find":                {instantly(func(p *pane) { openFind(p, false) }), ofText},
		"replace":             {instantly(func(p *pane) { openFind(p, true) }), ofText},
		"find-next":           {with(findAgain, forward), ofText},
		"find-previous":       {with(findAgain, backward), ofText},

		"file-tree":         {instantly(toggleFileTree), needsTree | fileless},
		"search-folder":     {openFolderSearch, needsTree | fileless},
		"replace-in-folder": {openFolderReplace, needsTree | fileless},
		"new-file":          {newFile, needsTree | changesPaths | fileless},
		"rename-file":       {onOpenFile(askToRename), needsTree | changesPaths},
		"remove-file":       {onOpenFile(askToRemove), needsTree | changesPaths},
		"waiting-files":     {openWaiting, ofFolder},
		"removed-files":     {openRemoved, ofFolder},
		"folder-history":    {openFolderHistory, ofFolder},

		"people":         {instantly(openPeople), ofOtherPeople | keepsFollowing},
		"invite":         {afterLook(inPeoplePanel('i')), ofOtherPeople},
		"invite-viewer":  {afterLook(inPeoplePanel('w')), ofOtherPeople},
		"follow":         {afterLook(followNext), ofOtherPeople | keepsFollowing},
		"go-to-partner":  {afterLook(goToPartner), ofOtherPeople},
		"summon":         {afterLook(summon), ofOtherPeople},
		"come-back":      {comeBack, fileless},
		"toggle-authors": {instantly(toggleAuthors), needsRoom},
		"remark":         {withRemarks((*remarks).remark), ofText},
		"next-remark":    {withRemarks((*remarks).next), fileless},
		"remarks":        {withRemarks((*remarks).list), fileless},

		"history":      {openHistory, needsRoom | fileless},
		"missed-files": {openMissed, needsRoom | fileless},
		"catch-up":     {catchUp, needsRoom | fileless},
		"credit-me":    {askForCredit, needsRoom | fileless},
		"diff":         {openHunks, ofText},
		"review":       {review, ofText},

		"start-language-server": {withCode((*code).startServer), ofText},
		"stop-language-server":  {withCode((*code).stopServer), fileless},
		shareServerAction:       {withCode((*code).shareServer), fileless},
		"problems":              {withCode((*code).listProblems), fileless},
		"go-back":               {withCode((*code).goBack), ofText},
		"go-to-definition":      {withServer((*code).goToDefinition), ofText},
		"references":            {withServer((*code).listReferences), ofText},
		"hover":                 {withServer((*code).hover), ofText},
		"signature":             {withServer((*code).showSignature), ofText},
		"complete":              {withServer((*code).complete), ofText},
		"next-problem":          {withServer((*code).nextProblem), ofText},
		"file-symbols":          {withServer((*code).listFileSymbols), ofText},
		"project-symbols":       {withServer((*code).searchSymbols), ofText},
		"rename-symbol":         {withServer(editing((*code).rename)), ofText},
		"code-actions":          {withServer(editing((*code).listActions)), ofText},
		"format":                {withServer(editing((*code).format)), ofText},

		"terminal":        {withTerminals((*terminalPane).toShell), ofTerminal},
		"run":             {withTerminals((*terminalPane).askWhatToRun), ofTerminal},
		"run-again":       {withTerminals((*terminalPane).runAgain), ofTerminal},
		"answer-terminal": {withTerminals((*terminalPane).answer), ofTerminal},
		"hide-terminal":   {withTerminals((*terminalPane).toggle), ofTerminal},
		"next-place":      {withTerminals(onceShown((*terminalPane).nextLink)), ofTerminal},
		"previous-place":  {withTerminals(onceShown((*terminalPane).previousLink)), ofTerminal},
		"ask-to-type":     {withTerminals(onceShown((*terminalPane).askToType)), ofTerminal},
		"read-terminal":   {withTerminals(onceShown((*terminalPane).read)), ofTerminal},
		"next-terminal":   {withTerminals(onceShown((*terminalPane).showNext)), ofTerminal},
		"zoom-terminal":   {withTerminals(onceShown((*terminalPane).zoom)), ofTerminal},
		"close-terminal":  {withTerminals(onceShown((*terminalPane).end)), ofTerminal},
		"end-typing":      {endTyping, fileless},
	}
}

// with fixes the second argument of an action.
func with[T any](do func(*pane, T) tea.Cmd, argument T) outcome {
	return func(p *pane) tea.Cmd { return do(p, argument) }
}

// instantly is for an action that starts no work.
func instantly(do func(*pane)) outcome {
	return func(p *pane) tea.Cmd {
		do(p)
		return nil
	}
}
