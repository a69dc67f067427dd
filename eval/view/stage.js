"use strict";
// The liquid and its vessels in 3D.

const FIELD_OF_VIEW = 30;  // degrees
const STRAY_SHARE = 0.002;  // of the particles at each end of an axis do not widen the view
const DWARFING = 4;  // a vessel this many times the liquid's size is not framed whole
const SAMPLED_FRAMES = 24;
const TRUTH_RADIUS = 0.05;  // in h: dots, between which the liquid shows

/** Points that are shaded as spheres. */
function makeSpheres(radius, colour) {
  const material = new THREE.ShaderMaterial({
    uniforms: {
      radius: {value: radius},
      focal: {value: 1},
      colour: {value: new THREE.Color(colour)},
      fastest: {value: 0},
    },
    vertexShader: `
      uniform float radius, focal, fastest;
      uniform vec3 colour;
      attribute float speed;
      varying vec3 tint;
      void main() {
        vec4 seen = modelViewMatrix * vec4(position, 1.0);
        gl_Position = projectionMatrix * seen;
        gl_PointSize = max(2.0 * radius * focal / -seen.z, 1.5);
        tint = fastest > 0.0
            ? mix(vec3(0.1, 0.25, 0.65), vec3(1.0, 0.9, 0.2), min(speed / fastest, 1.0)) : colour;
      }`,
    fragmentShader: `
      varying vec3 tint;
      void main() {
        vec2 at = 2.0 * gl_PointCoord - 1.0;
        if (dot(at, at) > 1.0) discard;
        vec3 normal = vec3(at.x, -at.y, sqrt(1.0 - dot(at, at)));
        gl_FragColor = vec4(tint * (0.55 + 0.5 * dot(normal, vec3(-0.3, 0.5, 0.81))), 1.0);
      }`,
  });
  const spheres = new THREE.Points(new THREE.BufferGeometry(), material);
  spheres.frustumCulled = false;
  return spheres;
}

function fillSpheres(spheres, positions, speeds = new Float32Array(positions.length / 3)) {
  spheres.geometry.dispose();
  spheres.geometry = new THREE.BufferGeometry()
      .setAttribute("position", new THREE.BufferAttribute(positions, 3))
      .setAttribute("speed", new THREE.BufferAttribute(speeds, 1));
}

function makeVessel({points, triangles}) {
  const geometry = new THREE.BufferGeometry()
      .setAttribute("position", new THREE.BufferAttribute(unpackPoints(points), 3));
  geometry.setIndex(new THREE.BufferAttribute(new Uint32Array(unpackBytes(triangles).buffer), 1));
  geometry.computeBoundingBox();
  const vessel = new THREE.Mesh(geometry, new THREE.MeshPhongMaterial({
    color: 0x9a958a, flatShading: true, side: THREE.DoubleSide,
    transparent: true, opacity: 0.16, depthWrite: false,
  }));
  vessel.matrixAutoUpdate = false;
  return vessel;
}

/** The direction from the scene to a camera, in one frame's view. */
const backOf = ({forward}) => new THREE.Vector3(...forward).negate();

class Stage {
  /** Throws if the browser has no WebGL. */
  constructor(data) {
    this.data = data;
    this.renderer = new THREE.WebGLRenderer({antialias: true, preserveDrawingBuffer: true});
    this.renderer.setClearColor(0xf6f7f9);
    byId("stage").append(this.renderer.domElement);
    this.liquid = makeSpheres(data.sphere_radius, 0x3c96eb);
    this.truth = makeSpheres(TRUTH_RADIUS * data.h, 0x000000);
    this.truth.material.depthTest = false;  // or a good reconstruction would hide it
    this.truth.material.transparent = true;  // so that it is drawn after the vessels
    this.truth.renderOrder = 1;
    this.vessels = data.containers.map(makeVessel);
    this.camera = new THREE.PerspectiveCamera(FIELD_OF_VIEW);
    this.camera.up.fromArray(data.up);
    const lamp = new THREE.PointLight(0xffffff, 0.8);
    this.scene = new THREE.Scene().add(this.liquid, this.truth, ...this.vessels,
                                       this.camera.add(lamp), new THREE.AmbientLight(0x555555));
    this.survey();
    this.controls = new THREE.OrbitControls(this.camera, this.renderer.domElement);
    this.controls.enableKeys = false;  // the arrow keys step through the frames
    this.controls.screenSpacePanning = true;
    this.controls.addEventListener("change", () => this.render());
    this.offerViewpoints();
    byId("show-truth").parentNode.hidden = !data.has_truth;
    byId("stage-controls").addEventListener("input", () => this.render());
    new ResizeObserver(() => this.render()).observe(byId("stage"));
  }

  /** Finds the box to look at, and the speed that gets the brightest colour. */
  survey() {
    const {frames, h} = this.data, step = Math.ceil(frames.length / SAMPLED_FRAMES);
    const sampled = frames.filter((_, i) => (frames.length - 1 - i) % step === 0);
    const points = sampled.flatMap((frame) => Array.from(unpackPoints(frame.particles)));
    const speeds = sampled.flatMap((frame) => Array.from(unpackSpeeds(frame.speeds)));
    this.fastest = quantile(speeds, 0.99) || 1;
    const corner = (share) => new THREE.Vector3(
        ...[0, 1, 2].map((axis) => quantile(points.filter((_, i) => i % 3 === axis), share)));
    this.box = new THREE.Box3();
    if (points.length > 0) this.box.set(corner(STRAY_SHARE), corner(1 - STRAY_SHARE));
    const size = (box) => box.getSize(new THREE.Vector3()).length();
    const largest = points.length > 0 ? DWARFING * Math.max(size(this.box), 10 * h) : Infinity;
    for (const frame of sampled) {
      this.vessels.forEach((vessel, i) => {
        const box = vessel.geometry.boundingBox.clone();
        box.applyMatrix4(new THREE.Matrix4().set(...frame.poses[i]));
        if (size(box) < largest) this.box.union(box);
      });
    }
    if (this.box.isEmpty()) this.box.expandByPoint(new THREE.Vector3());
    this.box.expandByScalar(h);
  }

  offerViewpoints() {
    const up = this.camera.up, menu = byId("viewpoint");
    const backs = this.data.frames[0].views.map(backOf);
    const level = backs[0].clone().projectOnPlane(up);
    if (level.length() < 0.01) level.set(1, 2, 3).projectOnPlane(up);
    level.normalize();
    backs.push(level, up.clone().addScaledVector(level, 0.01));
    for (const name of [...this.data.cameras.map(({name}) => name), "the side", "straight above"]) {
      menu.add(new Option(name));
    }
    const look = () => {
      const {center, radius} = this.box.getBoundingSphere(new THREE.Sphere());
      const distance = radius / Math.tan(THREE.Math.degToRad(FIELD_OF_VIEW / 2));
      Object.assign(this.camera, {near: distance / 100, far: distance * 100});
      this.camera.position.copy(backs[menu.selectedIndex]).setLength(distance).add(center);
      this.controls.target.copy(center);
      this.controls.update();
      this.followed = menu.selectedIndex;
      if (this.frame) this.show(this.frame);
    };
    menu.addEventListener("change", look);
    this.controls.addEventListener("start", () => this.followed = -1);
    look();
  }

  /** The viewpoint goes with its camera until the user takes it over. */
  follow(view) {
    const {target} = this.controls, {position} = this.camera;
    position.copy(backOf(view).setLength(position.distanceTo(target)).add(target));
    this.camera.lookAt(target);
  }

  show(frame) {
    this.frame = frame;
    if (frame.views[this.followed]) this.follow(frame.views[this.followed]);
    fillSpheres(this.liquid, unpackPoints(frame.particles), unpackSpeeds(frame.speeds));
    if (frame.truth) fillSpheres(this.truth, unpackPoints(frame.truth));
    this.vessels.forEach((vessel, i) => vessel.matrix.set(...frame.poses[i]));
    this.render();
  }

  render() {
    const {clientWidth, clientHeight} = byId("stage"), canvas = this.renderer.domElement;
    const [width, height] = [clientWidth, clientHeight].map(
        (side) => Math.max(Math.round(side * devicePixelRatio), 1));
    if (canvas.width !== width || canvas.height !== height) {
      this.renderer.setSize(width, height, false);
    }
    this.camera.aspect = width / height;
    this.camera.zoom = Math.min(this.camera.aspect, 1);
    this.camera.updateProjectionMatrix();
    for (const spheres of [this.liquid, this.truth]) {
      spheres.material.uniforms.focal.value = this.camera.projectionMatrix.elements[5] * height / 2;
    }
    const bySpeed = byId("show-speed").checked;
    this.liquid.material.uniforms.fastest.value = bySpeed ? this.fastest : 0;
    this.liquid.visible = byId("show-liquid").checked;
    this.truth.visible = byId("show-truth").checked;
    for (const vessel of this.vessels) vessel.visible = byId("show-vessels").checked;
    byId("stage-note").textContent = bySpeed
        ? `Blue is still, and yellow is ${this.fastest.toPrecision(2)} m/s or more.`
        : "Drag to orbit, scroll to zoom, right-drag to pan.";
    this.renderer.render(this.scene, this.camera);
  }
}
