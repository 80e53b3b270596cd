;; Install Teamtype's Emacs package, and add all of this to init.el.
;; The package knows only the marker .teamtype. Beside the shared folder's .esbt, run:
;;   mkdir -p .teamtype
;; If a real Teamtype has made that folder, leave it as it is: esbt-edit never reads,
;; changes or shares it. Where there is no .esbt, this command runs "teamtype client".
(require 'teamtype)
(setq teamtype-client-command '("PROGRAM" "client" "--editor" "emacs"))

;; A room of one text needs no marker: esbt-edit is asked, and the file stands for its own root.
(defvar-local esbt-edit--alone nil "This buffer's file, if a room of one text keeps it.")
(put 'esbt-edit--alone 'permanent-local t)
(define-advice teamtype--project-root-directory (:before-until () esbt-edit) esbt-edit--alone)
(define-advice teamtype--connect-to-daemon (:around (connect root) esbt-edit-alone)
  (let ((teamtype-client-command (append teamtype-client-command (and esbt-edit--alone (list "--file" root)))))
    (funcall connect root)))
(define-advice teamtype--maybe-auto-start-connection (:before-until () esbt-edit)
  (setq esbt-edit--alone
        (and (not (file-remote-p buffer-file-name))
             (eql 0 (ignore-errors (call-process (car teamtype-client-command) nil nil nil "client" "--check" "--file" buffer-file-name)))
             buffer-file-name))
  (when (and esbt-edit--alone (not (eq teamtype-auto-connect 'never)))
    (teamtype-client-mode 1)
    t))

;; The rest mends the package, which alone sends wrong edits for M-c, M-q and others.
(defvar-local esbt-edit--uri nil "The name under which this buffer is shared.")
(defvar-local esbt-edit--copy nil "A hidden buffer with the text as the room knows it.")
(defvar-local esbt-edit--tick nil "When that copy last matched this buffer.")
(defvar-local esbt-edit--answered nil "Whether the room has answered the open.")

(defun esbt-edit--buffers ()
  (seq-filter (lambda (buffer) (and (buffer-local-value 'esbt-edit--uri buffer) (not (buffer-base-buffer buffer))))
              (buffer-list)))

(defun esbt-edit--leave ()
  (when esbt-edit--uri (teamtype-client-mode -1)))

(defun esbt-edit--stop (why)
  "Go on with an ordinary buffer, and say WHY."
  (esbt-edit--leave)
  (when esbt-edit--answered (set-visited-file-modtime '(0 1))) ; a save asks before it covers the room's text
  (display-warning 'esbt-edit why))

;; The room writes the file. With no time to compare, Emacs neither asks about that nor reads it again.
(defun esbt-edit--forget-time ()
  (when (and esbt-edit--uri esbt-edit--answered) (clear-visited-file-modtime)))
(add-hook 'after-save-hook #'esbt-edit--forget-time)

(define-advice teamtype--open-file (:around (open) esbt-edit)
  (when esbt-edit--copy (kill-buffer esbt-edit--copy))
  (without-restriction
    (setq esbt-edit--uri (concat "file://" (unless (string-prefix-p "/" buffer-file-name) "/")
                                 (mapconcat #'url-hexify-string (split-string buffer-file-name "/") "/"))
          esbt-edit--copy (generate-new-buffer " *esbt-edit*" t)
          esbt-edit--tick (buffer-chars-modified-tick)
          esbt-edit--answered nil)
    (princ (buffer-substring-no-properties 1 (point-max)) esbt-edit--copy)
    (funcall open)))

(define-advice teamtype--current-buffer-uri (:override () esbt-edit) esbt-edit--uri)

(define-advice teamtype--uri-to-path (:override (uri) esbt-edit)
  (or (seq-some (lambda (buffer) (and (equal (buffer-local-value 'esbt-edit--uri buffer) uri) (buffer-file-name buffer)))
                (esbt-edit--buffers))
      ""))

(define-advice teamtype--disconnect-from-daemon (:override () esbt-edit)
  (when (and esbt-edit--uri (not (buffer-base-buffer)))
    (ignore-errors (jsonrpc-notify teamtype--daemon-connection :close (list :uri esbt-edit--uri)))
    (kill-buffer esbt-edit--copy))
  (setq esbt-edit--uri nil esbt-edit--copy nil))

(define-advice teamtype--pos-to-teamtype-position (:filter-args (args) esbt-edit)
  (list (min (car args) (1+ (buffer-size))))) ; a selection may end with the text

;; Emacs may announce a wider change than it makes. So the old range is read from the copy,
;; and whatever has changed unannounced is sent as the whole text.
(define-advice teamtype--before-change (:override (&rest _) esbt-edit) (esbt-edit--catch-up))

(define-advice teamtype--after-change (:around (send start end length) esbt-edit)
  (with-current-buffer (or (buffer-base-buffer) (current-buffer))
    (when esbt-edit--uri
      (save-match-data
        (without-restriction
          (let ((known (buffer-size esbt-edit--copy)) (deactivate-mark deactivate-mark) text range)
            (unless (and (<= 1 start end (point-max)) (= (- (buffer-size) (- end start)) (- known length)))
              (setq start 1 end (point-max) length known))
            (setq text (buffer-substring-no-properties start end)
                  esbt-edit--tick (buffer-chars-modified-tick))
            (with-current-buffer esbt-edit--copy
              (setq range (mapcar #'teamtype--pos-to-teamtype-position (list start (+ start length))))
              (goto-char start)
              (delete-char length)
              (insert text))
            (setq teamtype--edit-start (car range) teamtype--edit-end (cadr range))
            (funcall send start end length)))))))

(defun esbt-edit--catch-up ()
  (dolist (buffer (esbt-edit--buffers))
    (with-current-buffer buffer
      (unless (eql esbt-edit--tick (buffer-chars-modified-tick))
        (teamtype--after-change 1 (1+ (buffer-size)) (buffer-size esbt-edit--copy))))))
(add-hook 'post-command-hook #'esbt-edit--catch-up)

;; The others' edits reach a narrowed or read-only buffer too.
(define-advice teamtype--notification-dispatcher (:around (take connection method params) esbt-edit)
  (esbt-edit--catch-up)
  (when-let* ((buffer (get-file-buffer (teamtype--uri-to-path (plist-get params :uri)))))
    (with-current-buffer buffer
      (when esbt-edit--answered ; or else it is meant for the text before a revert
        (condition-case failure
            (let ((inhibit-read-only t) (deactivate-mark deactivate-mark))
              (without-restriction (funcall take connection method params)))
          (error (when (eq method 'edit)
                   (setq teamtype--applying-server-edits nil)
                   (esbt-edit--stop (format "%s is no longer shared: %s" buffer (error-message-string failure))))))))))

;; Each edit states the buffer's length, by which the room notices a difference. Its refusals are shown.
(defun esbt-edit--hear (buffer copy method &optional refusal)
  (when (and (buffer-live-p copy) (buffer-live-p buffer))
    (with-current-buffer buffer
      (let ((why (plist-get refusal :message)))
        (cond ((not why) (when (eq method :open) (setq esbt-edit--answered t) (esbt-edit--forget-time)))
              ((equal why "Server died"))
              ((or (eq method :open) (string-search "no longer shared" why)) (esbt-edit--stop why))
              (t (message "esbt-edit: %s" why)))))))

(define-advice jsonrpc-async-request (:around (request connection method params &rest more) esbt-edit)
  (if (not (and esbt-edit--uri (eq connection teamtype--daemon-connection)))
      (apply request connection method params more)
    (let ((hear (apply-partially #'esbt-edit--hear (current-buffer) esbt-edit--copy method)))
      (condition-case failure
          (funcall request connection method (append params (list :length (buffer-size)))
                   :timeout nil :error-fn hear :success-fn (apply-partially (lambda (hear _) (funcall hear)) hear))
        (error (when (jsonrpc-running-p connection)
                 (esbt-edit--stop (format "%s is no longer shared: it holds bytes that are not text (%s)"
                                          (buffer-name) (car failure)))))))))

(defun esbt-edit--ended (sentinel connection folder process change)
  (funcall sentinel process change)
  (unless (process-live-p process)
    (let ((said (with-current-buffer (get-buffer-create (format "*teamtype %s stderr" folder))
                  (accept-process-output (get-buffer-process (current-buffer)) 0.1)
                  (goto-char (point-min))
                  (prog1 (and (re-search-forward "^esbt-edit: \\(.*\\)" nil t) (match-string 1)) (erase-buffer)))))
      (dolist (buffer (esbt-edit--buffers))
        (with-current-buffer buffer
          (when (eq teamtype--daemon-connection connection)
            (esbt-edit--stop (or said (format "the room has stopped, so %s is no longer shared. Start it, then M-x revert-buffer" buffer)))))))))

(define-advice teamtype--connect-to-daemon (:around (connect folder) esbt-edit)
  (let* ((connection (funcall connect folder)) (process (jsonrpc--process connection)))
    (set-process-sentinel process (apply-partially #'esbt-edit--ended (process-sentinel process) connection folder))
    connection))

;; A hex dump is a view, and no edit.
(define-advice hexl-mode (:before (&rest _) esbt-edit)
  (when esbt-edit--uri (esbt-edit--stop (format "%s is no longer shared while it shows hex. Then M-x revert-buffer" (buffer-name)))))

;; Sharing outlasts a change of major mode, and starts anew after a revert or under a new name.
(dolist (name '(esbt-edit--uri esbt-edit--copy esbt-edit--tick esbt-edit--answered teamtype-client-mode
                teamtype--daemon-connection teamtype--editor-revision teamtype--daemon-revision))
  (put name 'permanent-local t))
(dolist (name '(teamtype--before-change teamtype--after-change teamtype--post-command teamtype--shutdown))
  (put name 'permanent-local-hook t))
(defun esbt-edit--rejoin ()
  (when (and buffer-file-name (not esbt-edit--uri) (teamtype--project-root-directory))
    (teamtype--maybe-auto-start-connection)))
(add-hook 'before-revert-hook #'esbt-edit--leave)
(add-hook 'after-revert-hook #'esbt-edit--rejoin)
(add-hook 'after-set-visited-file-name-hook #'esbt-edit--leave)
(define-advice write-file (:after (&rest _) esbt-edit) (esbt-edit--rejoin))
