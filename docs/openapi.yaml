openapi: 3.1.0
info:
  title: net119
  version: 0.1.0
  summary: The HTTP routes of the Caller, the Callee, the gateway and each server's private port.
  description: |
    A token in a path is its holder's password; there is no other login but the staff's and the vehicles'. A § is a clause of
    TTC TS-1022. Every GET also answers HEAD. An answer may gain fields in a later release.

    [interfaces.md](interfaces.md) explains a phone's call, and [terminals.md](terminals.md) a terminal's.
  license: { name: MIT OR Apache-2.0, identifier: MIT OR Apache-2.0 }

servers:
  - &caller { url: "https://caller.example", description: caller }
  - &callee { url: "https://callee.example", description: callee }
  - &gateway { url: "https://gateway.example", description: gateway }
  - &private
    url: http://127.0.0.1:{port}
    description: private port
    variables:
      port:
        default: "9120"
        enum: ["9119", "9120", "9121"]
        description: The relay's, the Caller's and the Callee's, as `net119 init` sets them.

tags:
  - name: phone
    description: Interface (A). A 200 to a POST or DELETE follows the commit.
  - name: feature phone
    description: The whole call in pages without scripts or cookies (§4.3.3).
  - name: registration
    description: Forms for citizens, over HTTPS only and rate-limited. Their fields are not for other programs.
  - name: staff
    description: |
      Forms for a centre's staff, over HTTPS only and rate-limited. A POST repeats the field `csrf` of the page
      that it came from. Without a session, a GET is sent to the login and a POST gets 403.
  - name: terminal
    description: Interface (C), over TLS and from an address that is listed for the token.
  - name: console
    description: What only our console uses. These routes change with it, and are not for other programs.
  - name: gateway
    description: For a Callee, from an address that the directory lists.
  - name: vehicle
    description: A vehicle's emergency notification. See [vehicles.md](vehicles.md).
  - name: desk
    description: What only the agency's desk page uses. These routes change with it, and are not for other programs.
  - name: files
    description: Photos, and the pages' scripts and styles.
  - name: private
    description: Health and metrics. There is no login and no personal data.

paths:
  /u/{token}:
    servers: [*caller]
    parameters: [$ref: "#/components/parameters/Link"]
    get:
      tags: [phone]
      summary: The citizen's page
      description: |
        It never places a call or uses a link up. A feature phone, and any visitor without TLS, gets the
        script-free front page.
      responses: &plain
        "200": { $ref: "#/components/responses/PlainPage" }
        default: { $ref: "#/components/responses/PlainRefusal" }

  /u/{token}/manifest.json:
    servers: [*caller]
    parameters: [$ref: "#/components/parameters/Link"]
    get:
      tags: [phone]
      summary: The web app manifest, which makes a home screen's icon open this link
      responses:
        "200":
          description: The manifest
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Manifest" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "404": { $ref: "#/components/responses/UnknownLink" }
        "410": { $ref: "#/components/responses/ExpiredLink" }
        "503": { $ref: "#/components/responses/Unavailable" }

  /u/{token}/call:
    servers: [*caller]
    parameters: [$ref: "#/components/parameters/Link"]
    post:
      tags: [phone]
      summary: Place a call, or join the one in progress
      description: |
        A real call ends a practice, and replaces a call whose `contact` is `lost`. A request that joins a call
        passes its new details on. The body may be empty.
      requestBody:
        content:
          application/json:
            schema: { $ref: "#/components/schemas/CallRequest" }
      responses:
        "200": { $ref: "#/components/responses/Call" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "404": { $ref: "#/components/responses/UnknownLink" }
        "410": { $ref: "#/components/responses/ExpiredLink" }
        "413": { $ref: "#/components/responses/TooLarge" }
        "429": { $ref: "#/components/responses/TooMany" }
        "503": { $ref: "#/components/responses/Unavailable" }
    delete:
      tags: [phone]
      summary: Cancel a call that still rings, or end a practice
      responses:
        "200": { $ref: "#/components/responses/Call" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "404": { $ref: "#/components/responses/UnknownLink" }
        "409": { $ref: "#/components/responses/Conflict" }
        "410": { $ref: "#/components/responses/ExpiredLink" }
        "429": { $ref: "#/components/responses/TooMany" }
        "503": { $ref: "#/components/responses/Unavailable" }

  /u/{token}/events:
    servers: [*caller]
    parameters: [$ref: "#/components/parameters/Link", $ref: "#/components/parameters/After"]
    get:
      tags: [phone]
      summary: The current or latest call
      description: With `after`, it waits up to 20 s for an event. Without, it answers at once with all of them.
      responses:
        "200": { $ref: "#/components/responses/Call" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "404": { $ref: "#/components/responses/UnknownLink" }
        "410": { $ref: "#/components/responses/ExpiredLink" }
        "429": { $ref: "#/components/responses/TooMany" }
        "503": { $ref: "#/components/responses/Unavailable" }

  /u/{token}/ws:
    servers: [*caller]
    parameters: [$ref: "#/components/parameters/Link", $ref: "#/components/parameters/After"]
    get:
      tags: [phone]
      summary: The same over WebSocket
      responses:
        "101":
          description: |
            Each text frame is a `Call` with the events since the frame before. One comes at once, one at each
            change, and one for any frame from the phone.
        "400": { description: "`after` is no number, or the request is no WebSocket handshake" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "404": { $ref: "#/components/responses/UnknownLink" }
        "410": { $ref: "#/components/responses/ExpiredLink" }
        "429": { $ref: "#/components/responses/TooMany" }
        "503": { $ref: "#/components/responses/Unavailable" }

  /u/{token}/messages:
    servers: [*caller]
    parameters: [$ref: "#/components/parameters/Link"]
    post:
      tags: [phone]
      summary: Say something
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [body]
              properties:
                id: { $ref: "#/components/schemas/PhoneId", description: "Without one, a repeat is a second message" }
                body: { type: string, minLength: 1, maxLength: 4000, description: Not only white space }
                answers: { type: integer, description: "The `seq` of the centre's message that this answers" }
                seen: { type: integer, description: "The `seq` of the last event that the citizen had been shown" }
                age: { type: number, description: The milliseconds since it was written }
      responses:
        "200": { $ref: "#/components/responses/Said" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "404": { $ref: "#/components/responses/UnknownLink" }
        "409": { $ref: "#/components/responses/Conflict" }
        "410": { $ref: "#/components/responses/ExpiredLink" }
        "413": { $ref: "#/components/responses/TooLarge" }
        "429": { $ref: "#/components/responses/TooMany" }
        "503": { $ref: "#/components/responses/Unavailable" }

  /u/{token}/photos:
    servers: [*caller]
    parameters:
      - $ref: "#/components/parameters/Link"
      - { name: id, in: query, schema: { $ref: "#/components/schemas/PhoneId" } }
    post:
      tags: [phone]
      summary: Send a photo (§5.11)
      requestBody:
        required: true
        description: Up to 20 MiB and 120 megapixels; 50 in a call
        content: { image/jpeg: {} }
      responses:
        "200": { $ref: "#/components/responses/Said" }
        "400": { $ref: "#/components/responses/BadRequest" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "404": { $ref: "#/components/responses/UnknownLink" }
        "409": { $ref: "#/components/responses/Conflict" }
        "410": { $ref: "#/components/responses/ExpiredLink" }
        "413": { $ref: "#/components/responses/BadPhoto" }
        "415": { $ref: "#/components/responses/BadPhoto" }
        "429": { $ref: "#/components/responses/TooMany" }
        "503": { $ref: "#/components/responses/Unavailable" }

  /u/{token}/location:
    servers: [*caller]
    parameters: [$ref: "#/components/parameters/Link"]
    post:
      tags: [phone]
      summary: Report where the phone is now (§5.9)
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/LiveLocation" }
      responses:
        "200":
          description: Taken. The centre is told only if the phone has moved, or the position is much more exact.
          content:
            application/json:
              schema:
                type: object
                properties:
                  warnings:
                    type: array
                    items: { type: string }
                    description: What was left out, which is the whole position if it cannot be true
        "400": { $ref: "#/components/responses/BadRequest" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "404": { $ref: "#/components/responses/UnknownLink" }
        "409": { $ref: "#/components/responses/Conflict" }
        "410": { $ref: "#/components/responses/ExpiredLink" }
        "413": { $ref: "#/components/responses/TooLarge" }
        "503": { $ref: "#/components/responses/Unavailable" }

  /languages/{language}:
    servers: [*caller]
    parameters: [$ref: "#/components/parameters/Language"]
    get:
      tags: [phone]
      summary: The page's texts in one language
      responses:
        "200":
          description: Each text by its key
          content:
            application/json:
              schema:
                type: object
                additionalProperties: { type: [string, array], items: { type: string } }

  /u/{token}/plain:
    servers: [*caller]
    parameters: [$ref: "#/components/parameters/Link"]
    get:
      tags: [feature phone]
      summary: The menu, or the chat during a call
      responses: *plain

  /u/{token}/plain/{page}:
    servers: [*caller]
    parameters:
      - $ref: "#/components/parameters/Link"
      - name: page
        in: path
        required: true
        description: |
          A kind of call (`ambulance`, `ambulance_other`, `fire`, `unknown`, `practice_ambulance`,
          `practice_fire`, `callback`), or `chat`, `still`, `write`, `moved`, `cancel`, `card`, `fax`, `again` or `default`.
          The pages link to others, whose names may change.
        schema: { type: string }
    get:
      tags: [feature phone]
      summary: One screen
      description: A handset's positioning comes back in the query, in its carrier's form.
      responses: *plain
    post:
      tags: [feature phone]
      summary: Place a call of that kind, or say something (`chat`), move (`moved`) or `cancel`
      description: "`again` repeats the latest call, and `default` repeats it to the default centre."
      requestBody:
        content:
          application/x-www-form-urlencoded:
            schema:
              type: object
              properties:
                position: { type: string, description: The query that the handset's positioning gave }
                place: { type: [integer, string], description: "Which of the registrant's places, from 0. With `written` and no memo, the place is asked for again" }
                again: { type: string, description: "Takes the places and memos of the latest call" }
                answers: { type: integer }
                seen: { type: integer }
                memo: { type: string }
                id: { type: string }
                body: { type: string }
      responses:
        "302": { description: "Done. On to the chat, at `web.url`" }
        default: { $ref: "#/components/responses/PlainRefusal" }

  /register:
    servers: [*caller]
    get:
      tags: [registration]
      summary: The form that asks for a mail address
      parameters: [$ref: "#/components/parameters/Lang"]
      responses: &page
        "200": { $ref: "#/components/responses/Page" }
        default: { $ref: "#/components/responses/Notice" }
    post:
      tags: [registration]
      summary: Mail a link to the application form
      requestBody: &form { $ref: "#/components/requestBodies/Form" }
      responses: &checked
        "200": { $ref: "#/components/responses/Page" }
        "422": { $ref: "#/components/responses/Mistakes" }
        default: { $ref: "#/components/responses/Notice" }

  /register/{token}:
    servers: [*caller]
    parameters: [$ref: "#/components/parameters/Mailed", $ref: "#/components/parameters/Lang"]
    get: { tags: [registration], summary: The application form, responses: *page }
    post: { tags: [registration], summary: Apply, requestBody: *form, responses: *checked }

  /confirm/{token}:
    servers: [*caller]
    parameters: [$ref: "#/components/parameters/Mailed", $ref: "#/components/parameters/Lang"]
    get: { tags: [registration], summary: The page behind a confirmation mail, responses: *page }
    post: { tags: [registration], summary: Confirm that the mail has arrived, responses: *page }

  /u/{token}/profile:
    servers: [*caller]
    parameters: [$ref: "#/components/parameters/OwnLink", $ref: "#/components/parameters/Lang"]
    get: { tags: [registration], summary: The registrant's own details, responses: *page }
    post: { tags: [registration], summary: Correct them, requestBody: *form, responses: *checked }

  /u/{token}/leave:
    servers: [*caller]
    parameters: [$ref: "#/components/parameters/OwnLink", $ref: "#/components/parameters/Lang"]
    get: { tags: [registration], summary: The warning before leaving, responses: *page }
    post: { tags: [registration], summary: Leave the service, responses: *page }

  /staff/login:
    servers: [*caller]
    get:
      tags: [staff]
      summary: The login form
      responses: &staff
        "200": { $ref: "#/components/responses/Page" }
        "303": { $ref: "#/components/responses/Onward" }
        default: { $ref: "#/components/responses/Notice" }
    post: { tags: [staff], summary: Log in with a password and a one-time code, requestBody: *form, responses: *staff }

  /staff/invitation/{token}:
    servers: [*caller]
    parameters:
      - { name: token, in: path, required: true, description: From the operator's invitation, schema: { type: string } }
    get: { tags: [staff], summary: The form that sets an account up, responses: *staff }
    post: { tags: [staff], summary: Choose a password and prove the authenticator, requestBody: *form, responses: *staff }

  /staff/language/{language}:
    servers: [*caller]
    parameters: [$ref: "#/components/parameters/Language"]
    get: { tags: [staff], summary: Keep the pages' language in a cookie, responses: *staff }

  /staff/logout:
    servers: [*caller]
    post: { tags: [staff], summary: Log out, security: &session [session: []], requestBody: *form, responses: *staff }

  /staff:
    servers: [*caller]
    get: { tags: [staff], summary: The applications that wait, security: *session, responses: *staff }

  /staff/applications/{uid}:
    servers: [*caller]
    parameters: [$ref: "#/components/parameters/Uid"]
    get: { tags: [staff], summary: One application, security: *session, responses: *staff }
    post: { tags: [staff], summary: Approve or decline it, security: *session, requestBody: *form, responses: *staff }

  /staff/new:
    servers: [*caller]
    get: { tags: [staff], summary: An empty form, security: *session, responses: *staff }
    post: { tags: [staff], summary: Enter a paper application, security: *session, requestBody: *form, responses: *staff }

  /staff/registrants:
    servers: [*caller]
    get: { tags: [staff], summary: The centre's registrants, security: *session, responses: *staff }
    post: { tags: [staff], summary: "Search, with no name in the URL", security: *session, requestBody: *form, responses: *staff }

  /staff/registrants/{uid}:
    servers: [*caller]
    parameters: [$ref: "#/components/parameters/Uid"]
    get: { tags: [staff], summary: One registrant, security: *session, responses: *staff }
    post: { tags: [staff], summary: "Act on the registration, such as to suspend it or reissue its link", security: *session, requestBody: *form, responses: *staff }

  /staff/registrants/{uid}/edit:
    servers: [*caller]
    parameters: [$ref: "#/components/parameters/Uid"]
    get: { tags: [staff], summary: The registrant's details in a form, security: *session, responses: *staff }
    post: { tags: [staff], summary: Correct them, security: *session, requestBody: *form, responses: *staff }

  /staff/registrants/{uid}/sheet:
    servers: [*caller]
    parameters: [$ref: "#/components/parameters/Uid"]
    get: { tags: [staff], summary: The printable sheet with the link's QR code, security: *session, responses: *staff }

  /staff/audit:
    servers: [*caller]
    get: { tags: [staff], summary: The centre's audit trail, security: *session, responses: *staff }

  /staff/tiles/{z}/{x}/{y}:
    servers: [*caller]
    parameters:
      - { name: z, in: path, required: true, schema: { type: integer, minimum: 0 } }
      - { name: x, in: path, required: true, schema: { type: integer, minimum: 0 } }
      - { name: "y", in: path, required: true, schema: { type: integer, minimum: 0 } }
    get:
      tags: [staff]
      summary: A map tile, which the Caller fetches so that a clerk's browser needs no other host
      security: *session
      responses:
        "200": { description: The tile, content: { image/*: {} } }
        "303": { description: Nobody is logged in }
        "404": { description: "There is no such tile, or no source of tiles" }
        "502": { description: The source has failed }

  /t/{token}/ws:
    servers: [*callee]
    parameters: [$ref: "#/components/parameters/Terminal"]
    get:
      tags: [terminal]
      summary: A terminal's WebSocket (§12.2)
      responses:
        "101": { description: "Each text frame is one of the standard's messages; see [terminals.md](terminals.md)" }
        "400": { description: The request is no WebSocket handshake }
        "403": { $ref: "#/components/responses/NotATerminal" }
        "429": { description: The token has 32 connections already or connects too often }
        "503": { description: The server is overloaded or has failed }

  /t/{token}/voice/{call}:
    servers: [*callee]
    parameters:
      - $ref: "#/components/parameters/Terminal"
      - { name: call, in: path, required: true, schema: { type: string }, description: The Call-ID }
    get:
      tags: [terminal]
      summary: The sound of a telephone call that this terminal has answered
      responses:
        "101": { description: "Each binary frame is G.711 µ-law; see [terminals.md](terminals.md#telephone-calls)" }
        "400": { description: The request is no WebSocket handshake }
        "403": { $ref: "#/components/responses/NotATerminal" }
        "404": { description: This terminal is in no such voice call }
        "429": { description: The token connects too often }
        "502": { description: The gateway cannot be reached }

  /voice/{call}/{token}:
    servers: [*gateway]
    parameters:
      - { name: call, in: path, required: true, schema: { type: string } }
      - { name: token, in: path, required: true, schema: { type: string } }
    get:
      tags: [gateway]
      summary: The URL in an INVITE's X-Voice
      responses:
        "101": { description: Each binary frame is G.711 µ-law }
        "400": { description: The request is no WebSocket handshake }
        "403": { description: The address is not a provider's }
        "404": { description: No such call is in progress }

  /vehicle:
    servers: [*gateway]
    post:
      tags: [vehicle]
      summary: Notifies the agency of a vehicle's emergency
      description: A 200 follows the commit. Post again until you get one, since a repeat is the same incident.
      security: [Vehicle: []]
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/VehicleNotification" }
            example:
              id: "7f3a"
              trigger: automatic
              time: "2026-01-19T09:00:00+09:00"
              position: { latitude: 34.5733, longitude: 135.483, accuracy: 8 }
              heading: 90
              track: [{ latitude: 34.5733, longitude: 135.482, accuracy: 8, heading: 90 }]
              vehicle_type: 普通乗用車
              chassis_number: MIHON-0000119
              registration_number: 堺 000 み 0119
              fuel: 電気
              callback_number: "09000000119"
              holder_name: 見本 車太郎
      responses:
        "200":
          description: It is stored
          content:
            application/json:
              schema:
                type: object
                required: [incident, is_new, ignored]
                properties:
                  incident: { type: string }
                  is_new: { type: boolean }
                  ignored: { type: array, items: { type: string }, description: "Unknown fields, and points that lack a coordinate" }
        "400":
          description: A value is wrong, or there is neither a position nor a callback number
          content:
            application/json:
              schema:
                type: object
                required: [error, field]
                properties:
                  error: { type: string }
                  field: { type: string, description: "Such as `position.latitude`, or empty if the body is no JSON object" }
        "401": { description: The token is not listed }
        "413": { description: The body has more than 64 KiB }
        "503": { description: It was not stored }

  /desk/{token}:
    servers: [*gateway]
    parameters:
      - { name: token, in: path, required: true, schema: { type: string } }
    get:
      tags: [desk]
      summary: The operator's page
      responses:
        "200": { $ref: "#/components/responses/Page" }
        "403": { description: The token or the address is not a desk's }

  /desk/{token}/incidents:
    servers: [*gateway]
    parameters:
      - { name: token, in: path, required: true, schema: { type: string } }
    get:
      tags: [desk]
      summary: The open and the recent incidents
      responses:
        "200": { description: JSON }
        "403": { description: The token or the address is not a desk's }

  /desk/{token}/incidents/{id}:
    servers: [*gateway]
    parameters:
      - { name: token, in: path, required: true, schema: { type: string } }
      - { name: id, in: path, required: true, schema: { type: string } }
    post:
      tags: [desk]
      summary: An operator's action
      responses:
        "204": { description: It is stored }
        "403": { description: The token or the address is not a desk's }
        "409": { description: Why it cannot be done now }

  /desk/{token}/incidents/{id}/sheet/{branch}:
    servers: [*gateway]
    parameters:
      - { name: token, in: path, required: true, schema: { type: string } }
      - { name: id, in: path, required: true, schema: { type: string } }
      - { name: branch, in: path, required: true, schema: { enum: [fire, police] } }
    get:
      tags: [desk]
      summary: The sheet for a fax
      responses:
        "200": { $ref: "#/components/responses/Page" }
        "403": { description: The token or the address is not a desk's }

  /desk/{token}/incidents/{id}/voice:
    servers: [*gateway]
    parameters:
      - { name: token, in: path, required: true, schema: { type: string } }
      - { name: id, in: path, required: true, schema: { type: string } }
    get:
      tags: [desk]
      summary: The sound of the operator's own call
      responses:
        "101": { description: Each binary frame is G.711 µ-law }
        "403": { description: The token or the address is not a desk's }
        "404": { description: This desk has no call to hear }

  /t/{token}:
    servers: [*callee]
    parameters: [$ref: "#/components/parameters/Terminal"]
    get:
      tags: [console]
      summary: The dispatcher's console
      responses:
        "200": { $ref: "#/components/responses/Page" }
        "403": { $ref: "#/components/responses/NotATerminal" }

  /t/{token}/history:
    servers: [*callee]
    parameters: [$ref: "#/components/parameters/Terminal"]
    post:
      tags: [console]
      summary: Search the centre's past calls, 100 at a time
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                words: { type: string, description: Each must occur in a call }
                since: { $ref: "#/components/schemas/Millis" }
                before: { $ref: "#/components/schemas/Bookmark" }
      responses:
        "200":
          description: Those of the 100 that match
          content:
            application/json:
              schema:
                type: object
                required: [calls, unreadable, next]
                properties:
                  calls: { type: array, items: { $ref: "#/components/schemas/Record" } }
                  unreadable: { type: integer }
                  next: { $ref: "#/components/schemas/Bookmark" }
        "403": { $ref: "#/components/responses/NotATerminal" }
        default: { $ref: "#/components/responses/Fault" }

  /t/{token}/phrases:
    servers: [*callee]
    parameters: [$ref: "#/components/parameters/Terminal"]
    get:
      tags: [console]
      summary: The centre's phrases
      responses:
        "200": { $ref: "#/components/responses/Phrases" }
        "403": { $ref: "#/components/responses/NotATerminal" }
        default: { $ref: "#/components/responses/Fault" }
    put:
      tags: [console]
      summary: Replace them, giving the revision that was read
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/Phrases" }
      responses:
        "200": { $ref: "#/components/responses/Phrases" }
        "403": { $ref: "#/components/responses/NotATerminal" }
        "409": { $ref: "#/components/responses/Fault", description: Another terminal has saved since }
        default: { $ref: "#/components/responses/Fault" }

  /t/{token}/outline:
    servers: [*callee]
    parameters: [$ref: "#/components/parameters/Terminal"]
    get:
      tags: [console]
      summary: The centre's border
      responses:
        "200":
          description: Lines, whose points are a latitude and a longitude
          content:
            application/json:
              schema:
                type: array
                items:
                  type: array
                  items: { type: array, items: { type: number }, minItems: 2, maxItems: 2 }
        "403": { $ref: "#/components/responses/NotATerminal" }
        "404": { $ref: "#/components/responses/Fault", description: The Callee has no areas }
        default: { $ref: "#/components/responses/Fault" }

  /t/{token}/place:
    servers: [*callee]
    parameters: [$ref: "#/components/parameters/Terminal"]
    post:
      tags: [console]
      summary: Whose area, and which municipality, a point is in
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [latitude, longitude]
              properties: { latitude: { type: number }, longitude: { type: number } }
      responses:
        "200":
          description: That area, and the nearest ones
          content:
            application/json:
              schema:
                type: object
                required: [area, municipality, nearest]
                properties:
                  area: { type: [string, "null"] }
                  municipality: { type: [string, "null"], description: Null at sea and where the areas file has no name }
                  nearest:
                    type: array
                    maxItems: 10
                    items:
                      type: object
                      required: [id, metres]
                      properties: { id: { type: string }, metres: { type: number } }
        "403": { $ref: "#/components/responses/NotATerminal" }
        "404": { $ref: "#/components/responses/Fault", description: The Callee has no areas }
        default: { $ref: "#/components/responses/Fault" }

  /t/{token}/tiles/{z}/{x}/{y}:
    servers: [*callee]
    parameters:
      - $ref: "#/components/parameters/Terminal"
      - { name: z, in: path, required: true, schema: { type: integer, minimum: 0 } }
      - { name: x, in: path, required: true, schema: { type: integer, minimum: 0 } }
      - { name: "y", in: path, required: true, schema: { type: integer, minimum: 0 } }
    get:
      tags: [console]
      summary: A map tile, which the Callee fetches so that a terminal needs no other host
      responses:
        "200": { description: The tile, content: { image/*: {} } }
        "403": { $ref: "#/components/responses/NotATerminal" }
        "404": { $ref: "#/components/responses/Fault", description: "There is no such tile, or no source of tiles" }
        "502": { $ref: "#/components/responses/Fault", description: The source has failed }
        default: { $ref: "#/components/responses/Fault" }

  /photos/{name}:
    servers: [*caller, *callee]
    parameters:
      - { name: name, in: path, required: true, schema: { type: string, pattern: "^[0-9a-f]{32}\\.jpg$" } }
    get:
      tags: [files]
      summary: A photo (§5.11), over HTTPS only
      description: |
        The Caller gives it to anyone with the URL, until an hour after the call. The Callee gives its own copy
        to any terminal's address, and waits up to 10 s for a copy that is still on its way.
      responses:
        "200": { description: The photo, content: { image/jpeg: {} } }
        "403": { $ref: "#/components/responses/NotATerminal" }
        "404": { description: There is no such photo }
        "503": { description: The Caller is overloaded or has failed }

  /assets/{name}:
    servers: [*caller, *callee, *gateway, *private]
    parameters: [$ref: "#/components/parameters/File"]
    get:
      tags: [files]
      summary: A script, style or icon
      responses: &asset
        "200":
          description: The file, with an ETag
          content: { text/javascript: {}, text/css: {}, image/png: {}, image/svg+xml: {} }
        "304": { description: It is the one that If-None-Match names }
        "404": { description: There is no such file }

  /registration/{name}:
    servers: [*caller]
    parameters: [$ref: "#/components/parameters/File"]
    get: { tags: [files], summary: A script or style of the registration and staff pages, responses: *asset }

  /offline.js:
    servers: [*caller]
    get: { tags: [files], summary: The service worker of the citizen's page, responses: *asset }

  /:
    servers: [*private]
    get:
      tags: [private]
      summary: The status page
      responses:
        "200": { $ref: "#/components/responses/Page" }

  /status:
    servers: [*private]
    get:
      tags: [private]
      summary: What the status page shows
      responses:
        "200":
          description: Everything that the server watches, the worst first
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Status" }

  /healthz:
    servers: [*private]
    get:
      tags: [private]
      summary: Whether a restart is needed
      responses:
        "200": { description: It is not, content: { text/plain: {} } }
        "503": { description: The call logic has stalled for 10 s, content: { text/plain: {} } }

  /readyz:
    servers: [*private]
    get:
      tags: [private]
      summary: Whether the server takes calls
      responses:
        "200": { description: "It does, whatever alarms stand", content: { text/plain: {} } }
        "503": { description: It is a standby or is stopping or has stalled, content: { text/plain: {} } }

  /metrics:
    servers: [*private]
    get:
      tags: [private]
      summary: Metrics
      responses:
        "200": { description: In Prometheus's text format, content: { text/plain: {} } }

components:
  securitySchemes:
    Vehicle: { type: http, scheme: bearer, description: "The token of an [[agency.source]]" }
    session:
      type: apiKey
      in: cookie
      name: __Host-net119-staff
      description: Set at the login. It lasts 12 hours, or one hour without a request.

  parameters:
    Link:
      { name: token, in: path, required: true, schema: { type: string }, description: "From the citizen's own link, or from a call's mail. Punctuation, white space and letter width around or in it do not matter." }
    OwnLink:
      { name: token, in: path, required: true, schema: { type: string }, description: From the citizen's own link only }
    Mailed:
      { name: token, in: path, required: true, schema: { type: string }, description: From the link in the mail }
    Terminal:
      { name: token, in: path, required: true, schema: { type: string }, description: A terminal's token in callee.toml }
    Uid: { name: uid, in: path, required: true, schema: { type: string } }
    File: { name: name, in: path, required: true, schema: { type: string } }
    Language: { name: language, in: path, required: true, schema: { type: string }, example: ja }
    Lang: { name: lang, in: query, schema: { type: string }, description: The page's language, example: ja }
    After:
      name: after
      in: query
      description: The last `seq` that the phone has. It also tells the server that the citizen has seen that much.
      schema: { type: integer, minimum: 0 }

  requestBodies:
    Form:
      description: The fields of the page's form, up to 64 KiB
      content:
        application/x-www-form-urlencoded:
          schema: { type: object, additionalProperties: { type: string } }

  responses:
    Call:
      description: The call as it stands
      content:
        application/json:
          schema: { $ref: "#/components/schemas/Call" }
    Said:
      description: Stored. `delivery` and `reached` events will say how far it has got.
      content:
        application/json:
          schema:
            type: object
            required: [seq]
            properties:
              seq: { type: integer, description: Its event's number }
              warnings: { type: array, items: { type: string }, description: "Only if `answers` names no message of a centre" }
    Phrases:
      description: The phrases in force
      content:
        application/json:
          schema: { $ref: "#/components/schemas/Phrases" }
    BadRequest:
      description: "`bad_request`"
      content: &problem
        application/json:
          schema: { $ref: "#/components/schemas/Problem" }
    Forbidden:
      description: "`revoked_link`, `abroad` for a new call (§13.3), or `encrypted_call` for joining one without TLS"
      content: *problem
    UnknownLink: { description: "`unknown_link`", content: *problem }
    Conflict: { description: "`no_call`, `already_answered` or `id_in_use`", content: *problem }
    ExpiredLink: { description: "`expired_link`, for a link from a mail", content: *problem }
    TooLarge: { description: "`bad_request`: the body is over 64 KiB", content: *problem }
    BadPhoto: { description: "`bad_photo`", content: *problem }
    TooMany: { description: "`too_many` calls, messages, photos or requests", content: *problem }
    Unavailable: { description: "`unavailable`, or `overloaded` for a new call", content: *problem }
    PlainPage:
      description: A page
      content: &handset { text/html: {}, application/xhtml+xml: {} }
    PlainRefusal: { description: A page that says what is wrong and what to do instead, content: *handset }
    Page: { description: A page, content: { text/html: {} } }
    Mistakes: { description: "The form again, with its mistakes marked", content: { text/html: {} } }
    Notice: { description: A page that says why not, content: { text/html: {} } }
    Onward: { description: "On to the next page, or to the login" }
    NotATerminal:
      description: The token is unknown, the address is not listed for it, or there is no TLS
      content: { text/plain: {} }
    Fault: { description: The cause, content: { text/plain: {} } }

  schemas:
    VehiclePoint:
      type: object
      description: In WGS 84.
      required: [latitude, longitude]
      properties:
        latitude: { type: number, minimum: -90, maximum: 90 }
        longitude: { type: number, minimum: -180, maximum: 180 }
        accuracy: { type: number, minimum: 0, maximum: 1000000, description: A radius in metres }
        heading: &heading { type: number, minimum: 0, maximum: 360, description: Degrees clockwise from north }
    VehicleNotification:
      type: object
      description: Null and an empty text count as missing.
      anyOf: [required: [position], required: [callback_number]]
      properties:
        id: { type: string, description: "The sender's own, by which a repeat is known" }
        trigger: { enum: [automatic, manual] }
        time: { type: string, format: date-time }
        position: { $ref: "#/components/schemas/VehiclePoint" }
        heading: *heading
        track: { type: array, items: { $ref: "#/components/schemas/VehiclePoint" }, description: "About ten points, oldest first" }
        vehicle_type: { type: string }
        chassis_number: { type: string }
        registration_number: { type: string }
        fuel: { type: string }
        callback_number: { type: string, description: "Japanese, or with + and a country code" }
        holder_name: { type: string }
    Millis: { type: integer, description: Milliseconds since 1970 by the server's clock }
    PhoneId:
      type: string
      minLength: 1
      maxLength: 128
      description: Chosen by the phone, of up to 128 bytes. The same one twice is one message.
    Service: { enum: [ambulance, fire, unknown, callback] }
    Mode: { enum: [emergency, training] }
    State: { enum: [idle, calling, ringing, talking, ended, failed] }
    Reason:
      description: The first four go with `ended`, and the next five with `failed`.
      enum: [hung_up, cancelled, idle, lost, busy, language, no_answer, unreachable, refused, null]
    Contact:
      description: Whether the centre is known to read the chat. `state` stays `talking`, and both faults can heal.
      enum: [ok, doubt, lost]
    Rescuee: { enum: [caller, third-party] }
    Latitude: { type: number, minimum: -90, maximum: 90 }
    Longitude: { type: number, minimum: -180, maximum: 180 }

    CallRequest:
      type: object
      description: |
        Letter case and a value's JSON type do not matter, and `null` is the same as no field. An unknown
        `service`, `mode`, `rescuee` or `again` is left out and named in `warnings`.
      properties:
        service:
          $ref: "#/components/schemas/Service"
          default: unknown
          description: "`callback` needs the link from a callback mail."
        mode: { $ref: "#/components/schemas/Mode", default: emergency }
        rescuee: { $ref: "#/components/schemas/Rescuee", default: caller }
        memo: { type: string, description: "What the citizen typed, of any length. It needs no position." }
        again:
          type: boolean
          description: |
            Takes the service, patient, places and memos from the latest call, wherever this request gives none.
            A real call takes nothing from a practice.
        centre: { const: default, description: Goes to the citizen's default centre. Any other value gets 400. }
        language: { type: string, pattern: "^[a-z]{2}$", description: By default the registrant's }
        locations:
          type: array
          description: One that cannot be read or cannot be true is left out and named in `warnings`, and its memo is kept. At most 16 are passed on.
          items: { $ref: "#/components/schemas/CallerLocation" }

    CallerLocation:
      type: object
      description: §10.1
      required: [provider, latitude, longitude]
      properties:
        provider: { enum: [gps, network, preset, map] }
        latitude: { $ref: "#/components/schemas/Latitude" }
        longitude: { $ref: "#/components/schemas/Longitude" }
        accuracy: { type: number, description: Metres }
        name: { type: string }
        memo: { type: string }

    LiveLocation:
      type: object
      description: §10.7
      required: [provider, latitude, longitude]
      properties:
        provider: { enum: [gps, network] }
        latitude: { $ref: "#/components/schemas/Latitude" }
        longitude: { $ref: "#/components/schemas/Longitude" }
        accuracy: { type: number, minimum: 0, exclusiveMaximum: 1000000, description: "Metres; by default 50 for `gps` and 1,000 for `network`" }
        date: { type: [string, number], description: "Or seconds or milliseconds since 1970. By default now", examples: ["2026-01-19T09:00:00+0900"] }

    Call:
      type: object
      description: While `state` is `idle`, it has only the required fields.
      required: [state, centre, events, now]
      properties:
        state: { $ref: "#/components/schemas/State" }
        centre: { type: [string, "null"], description: "The centre that answered last, or else the one tried last" }
        events: { type: array, items: { $ref: "#/components/schemas/Event" } }
        now: { $ref: "#/components/schemas/Millis" }
        call: { type: string, description: "The Session-ID. When it changes, ask again without `after`." }
        mode: { $ref: "#/components/schemas/Mode" }
        service: { $ref: "#/components/schemas/Service" }
        reason: { $ref: "#/components/schemas/Reason" }
        advice: { type: [string, "null"], description: "What to do instead, after a failure, a refusal, a cut-off or 30 s of ringing, and while contact is lost" }
        contact: { $ref: "#/components/schemas/Contact" }
        defaultCentre: { $ref: "#/components/schemas/Centre" }
        refusedBy:
          description: The centre that has refused the call, while the Caller tries the default centre by itself
          oneOf: [$ref: "#/components/schemas/Centre", type: "null"]
        rescuee: { $ref: "#/components/schemas/Rescuee" }
        chosenPlace:
          description: The saved place or the point on the map that the citizen chose, without its memo
          oneOf: [$ref: "#/components/schemas/CallerLocation", type: "null"]
        fix:
          description: The call's newest measured position
          type: [object, "null"]
          properties:
            provider: { enum: [gps, network] }
            latitude: { $ref: "#/components/schemas/Latitude" }
            longitude: { $ref: "#/components/schemas/Longitude" }
            accuracy: { type: [number, "null"], description: Metres }
        memos: { type: [array, "null"], items: { type: string }, description: "`null` when `events` leaves out earlier ones" }
        detour:
          description: Why the call has not gone to the centre for the citizen's place, and where it has gone
          type: [object, "null"]
          properties:
            why: { enum: [measured, default] }
            centreName: { type: string }
        callback:
          description: The centre that has asked to be called back since this call ended
          oneOf: [$ref: "#/components/schemas/Centre", type: "null"]
        startedAt: { $ref: "#/components/schemas/Millis" }
        centreName: { type: string }
        centreTel: { type: [string, "null"] }
        centreFax: { type: [string, "null"] }
        talking: { type: array, items: { type: string }, description: The names of the centres in the chat }
        endedAt: { type: [integer, "null"], description: Milliseconds since 1970 }
        warnings: { type: array, items: { type: string }, description: Only in the answer to placing a call }

    Centre:
      type: object
      required: [id, name, tel, fax]
      properties:
        id: { type: string }
        name: { type: string }
        tel: { type: [string, "null"] }
        fax: { type: [string, "null"] }

    Event:
      oneOf:
        - $ref: "#/components/schemas/StateEvent"
        - $ref: "#/components/schemas/MessageEvent"
        - $ref: "#/components/schemas/PhotoEvent"
        - $ref: "#/components/schemas/DeliveryEvent"
        - $ref: "#/components/schemas/ReachedEvent"
        - $ref: "#/components/schemas/ContactEvent"
        - $ref: "#/components/schemas/CallbackEvent"
    StateEvent:
      type: object
      required: [seq, at, type, state, centre, centreName, reason]
      properties:
        seq: { type: integer, description: Rises by one with each event }
        at: { $ref: "#/components/schemas/Millis" }
        type: { const: state }
        state: { $ref: "#/components/schemas/State" }
        centre: { type: string }
        centreName: { type: string }
        reason: { $ref: "#/components/schemas/Reason" }
    MessageEvent:
      type: object
      required: [seq, at, type, from, body, options]
      properties:
        seq: { type: integer, description: Rises by one with each event }
        at: { $ref: "#/components/schemas/Millis" }
        type: { const: message }
        from: { type: string, description: "A centre, or `me`" }
        body: { type: string, description: A centre's may hold ruby (§5.8) }
        options: { type: array, items: { type: string }, description: Answers to tap }
        id: { $ref: "#/components/schemas/PhoneId", description: Only from `me` }
        answers: { type: integer, description: "Only on an answer from `me`: its question's `seq`" }
        question: { type: string, description: "With `answers`: the question's words" }
        centreName: { type: string, description: Only from a centre }
        automatic: { type: boolean, description: "Only from a centre: whether a server wrote it, and not a dispatcher" }
    PhotoEvent:
      type: object
      required: [seq, at, type, from, url, id]
      properties:
        seq: { type: integer, description: Rises by one with each event }
        at: { $ref: "#/components/schemas/Millis" }
        type: { const: photo }
        from: { const: me }
        url: { type: string, description: A path on the Caller }
        id: { $ref: "#/components/schemas/PhoneId" }
    DeliveryEvent:
      type: object
      required: [seq, at, type, of, delivered]
      properties:
        seq: { type: integer, description: Rises by one with each event }
        at: { $ref: "#/components/schemas/Millis" }
        type: { const: delivery }
        of: { type: integer, description: The `seq` of a message or photo }
        delivered: { type: boolean, description: "True when a centre's Callee has taken it, false when it is given up. The latest counts." }
    ReachedEvent:
      type: object
      description: A message or photo is known to have reached a terminal. Another implementation's Callee never says so.
      required: [seq, at, type, of]
      properties:
        seq: { type: integer, description: Rises by one with each event }
        at: { $ref: "#/components/schemas/Millis" }
        type: { const: reached }
        of: { type: integer, description: The `seq` of a message or photo }
    ContactEvent:
      type: object
      required: [seq, at, type, contact]
      properties:
        seq: { type: integer, description: Rises by one with each event }
        at: { $ref: "#/components/schemas/Millis" }
        type: { const: contact }
        contact: { $ref: "#/components/schemas/Contact" }
    CallbackEvent:
      type: object
      required: [seq, at, type, centre, centreName]
      properties:
        seq: { type: integer, description: Rises by one with each event }
        at: { $ref: "#/components/schemas/Millis" }
        type: { const: callback }
        centre: { type: string }
        centreName: { type: string }

    Problem:
      type: object
      required: [error, cause, advice]
      properties:
        error:
          description: For programs
          enum: [abroad, already_answered, bad_photo, bad_request, encrypted_call, expired_link, id_in_use,
                 no_call, overloaded, revoked_link, too_many, unavailable, unknown_link]
        cause: { type: string, description: For developers }
        advice: { type: string, description: "For the citizen, in Japanese" }

    Manifest:
      type: object
      required: [name, start_url, scope, icons]
      additionalProperties: true
      properties:
        name: { type: string }
        start_url: { type: string }
        scope: { type: string }
        icons: { type: array, items: { type: object } }

    Bookmark:
      type: [array, "null"]
      description: A time and a call's id. An answer's `next` is the next request's `before`, and null at the end.
      prefixItems: [$ref: "#/components/schemas/Millis", type: string]
      minItems: 2
      maxItems: 2

    Record:
      type: object
      required: [id, callId, stage, endedAt, ending, terminal, isConfirmed, first, entries]
      properties:
        id: { type: string }
        callId: { type: string }
        stage: { enum: [ringing, talking, over] }
        answeredAt: { type: [integer, "null"], description: Null for a call that was not answered or that release 0.1.0 stored }
        dispatchMarks:
          type: array
          description: Each setting and clearing of the "dispatched" mark, oldest first. The last is in force
          maxItems: 20
          items:
            type: object
            required: [at, terminal, isDispatched]
            properties:
              at: { $ref: "#/components/schemas/Millis" }
              terminal: { type: string }
              isDispatched: { type: boolean }
        endedAt: { type: [integer, "null"] }
        ending:
          oneOf:
            - enum: [cancelled, hung_up, caller_hung_up, null]
            - { type: object, required: [missed], properties: { missed: { type: integer } } }
            - { type: object, required: [cutoff], properties: { cutoff: { type: string } } }
        terminal: { type: [string, "null"], description: The one that answered }
        isConfirmed: { type: boolean, description: Whether the answer has had its ACK }
        isInDoubt: { type: boolean, description: Whether its terminal has stopped confirming chat }
        first: { type: integer, description: The number of the first entry given }
        entries:
          type: array
          items:
            type: object
            required: [at, kind]
            properties:
              at: { $ref: "#/components/schemas/Millis" }
              kind: { enum: [caller, terminal, outcome] }
              fields: { type: object, description: The request of a `caller` or `terminal` }
              of: { type: integer, description: The entry that an `outcome` belongs to }
              status: { type: string }

    Phrases:
      type: object
      required: [revision, phrases]
      properties:
        revision: { type: integer, description: 0 for the built-in phrases }
        phrases:
          type: array
          maxItems: 60
          items:
            type: object
            description: A wording for each language, all with as many options as the Japanese one
            required: [ja]
            propertyNames: { pattern: "^(..|kinds)$" }
            properties:
              kinds:
                type: array
                description: The calls in which it is offered first. Without any, it is for every call
                items: { enum: [ambulance, fire] }
            additionalProperties:
              type: object
              required: [text]
              additionalProperties: false
              properties:
                text: { type: string, minLength: 1, maxLength: 500 }
                options: { type: array, maxItems: 8, items: { type: string, minLength: 1, maxLength: 80 } }

    Status:
      type: object
      required: [host, role, checks]
      properties:
        host: { type: string }
        role: { enum: [relay, caller, callee] }
        checks:
          type: array
          items:
            type: object
            required: [kind, subject, state, since, detail, advice]
            properties:
              kind:
                enum: [no_terminal, unattended, missed_call, call_cut_off, contact_lost, peer_refused, peer_down, database,
                       broker, takeover, no_standby, mail, certificate, no_areas, reload, retention, backup, webhook, hand_over, fault, test]
              subject: { type: string }
              state:
                enum: [raised, doubtful, clear]
                description: "`doubtful` is bad, but not yet for long enough to raise an alarm."
              since: { type: string, examples: ["2026-01-19T09:00:00+0900"] }
              detail: { type: string }
              advice: { type: string }
