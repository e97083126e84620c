// Whatever the camera saved becomes an upright, small JPEG without its metadata.

const LONGEST_SIDE = 1600;
/** The quarter turns clockwise that each EXIF orientation asks for. No camera uses the mirrored ones. @type {Record<number, number>} */
const QUARTER_TURNS = { 3: 2, 6: 1, 8: 3 };

/** The quarter turns that a JPEG's EXIF data asks for. Anything that cannot be read asks for none. @param {Blob} file */
async function turnsOf(file) {
  try {
    const bytes = new DataView(await new Response(file.slice(0, 1 << 17)).arrayBuffer());
    let segment = 2;
    while (bytes.getUint16(segment) !== 0xffe1) segment += 2 + bytes.getUint16(segment + 2);
    const tiff = segment + 10;
    const isLittleEndian = bytes.getUint16(tiff) === 0x4949;
    const word = (/** @type {number} */ offset) => bytes.getUint16(offset, isLittleEndian);
    const directory = tiff + bytes.getUint32(tiff + 4, isLittleEndian);
    for (let entry = directory + 2; entry < directory + 12 * word(directory); entry += 12)
      if (word(entry) === 0x0112) return QUARTER_TURNS[word(entry + 8)] || 0;
  } catch {
    // The file is no JPEG, or has no EXIF data.
  }
  return 0;
}

/** Rejects if the browser cannot read the picture. @param {Blob} file @returns {Promise<Blob>} */
export async function asJpeg(file) {
  const picture = new Image();
  picture.src = URL.createObjectURL(file);
  try {
    await picture.decode();
    // Browsers have turned a picture by themselves since they have known this style: iOS 13.4 and Chrome 81.
    const turns = CSS.supports('image-orientation', 'from-image') ? 0 : await turnsOf(file);
    const scale = Math.min(1, LONGEST_SIDE / Math.max(picture.naturalWidth, picture.naturalHeight));
    const [width, height] = [picture.naturalWidth, picture.naturalHeight].map((side) => Math.ceil(side * scale));
    const canvas = document.createElement('canvas');
    [canvas.width, canvas.height] = turns % 2 ? [height, width] : [width, height];
    const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext('2d'));
    // JPEG has no transparency, and would make it black.
    pen.fillStyle = '#fff';
    pen.fillRect(0, 0, canvas.width, canvas.height);
    pen.translate(canvas.width / 2, canvas.height / 2);
    pen.rotate((turns * Math.PI) / 2);
    pen.drawImage(picture, -width / 2, -height / 2, width, height);
    return await new Promise((resolve, reject) =>
      canvas.toBlob((jpeg) => (jpeg ? resolve(jpeg) : reject()), 'image/jpeg', 0.8),
    );
  } finally {
    URL.revokeObjectURL(picture.src);
  }
}
